"""The families of quantities, in the order in which they are asked."""

from symbolic_polling.quantities.branching import BranchingNames
from symbolic_polling.quantities.family import Family
from symbolic_polling.quantities.heavy_traffic import HeavyTrafficNames
from symbolic_polling.quantities.large_switchover import LargeSwitchover
from symbolic_polling.quantities.parameters import Parameters
from symbolic_polling.quantities.steady_state import SteadyState
from symbolic_polling.quantities.steady_state.distributions import SteadyDistributions
from symbolic_polling.quantities.time_limited import TimeLimited

FAMILIES: tuple[type[Family], ...] = (
    TimeLimited,  # first, since its S is the server's position and no switch-over time
    Parameters,
    HeavyTrafficNames,
    BranchingNames,
    SteadyState,
    SteadyDistributions,
    LargeSwitchover,
)
