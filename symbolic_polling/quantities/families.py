"""The families of quantities, in the order in which they are asked."""

from symbolic_polling.quantities.branching import BranchingNames
from symbolic_polling.quantities.family import Family
from symbolic_polling.quantities.heavy_traffic import HeavyTrafficNames
from symbolic_polling.quantities.parameters import Parameters
from symbolic_polling.quantities.steady_distributions import SteadyDistributions
from symbolic_polling.quantities.steady_state import SteadyState

FAMILIES: tuple[type[Family], ...] = (
    Parameters,
    HeavyTrafficNames,
    BranchingNames,
    SteadyState,
    SteadyDistributions,
)
