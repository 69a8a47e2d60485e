"""The limits of Sections 4 and 5, each compared far out with the model's exact transform.

A relation f ~ g is taken to hold if f/g is within 0.1% of 1 there.
"""

from collections.abc import Callable, Iterator
from functools import cache
from math import gamma
from pathlib import Path

from scipy.integrate import quad

import symbolic_polling as polling

# Queue 1 of pareto.toml: P(B > x) ~ L x^-NU, and the mean is B.
NU, L, B = 1.5, 2**1.5, 4
C1, C2, RATE = 1, 2, 0.1
RHO, SHARE = RATE * B, C2 / (C1 + C2)
X, S = 10**8, 1e-8  # a large level and a small argument
GAP = 1e-6  # SHARE - ρ_1 in heavy traffic
_CLOSE = 1e-3
_RATE_IN_HEAVY_TRAFFIC = f"(2/3 - {GAP})/{B}"


def _file(name: str) -> polling.Model:
    return polling.load(Path(__file__).with_name(name))


@cache
def _pareto(rate: str) -> polling.Model:
    return _file("pareto.toml").subs({"a": rate, "p": C1, "q": C2})


@cache
def _light(quantity: str) -> float:
    return _pareto(str(RATE)).evaluate(quantity, numeric=True)


def _heavy(transform: str, s: float) -> float:
    return _pareto(_RATE_IN_HEAVY_TRAFFIC).evaluate(f"{transform}({s:.30f})", numeric=True)


def _close(name: str, printed: float, computed: float) -> tuple:
    return name, printed, computed, _CLOSE * abs(computed)


def _service_tail(x: float) -> float:
    return (1 + x / 2) ** -NU


def _beyond(f: Callable[[float], float], unit: float) -> float:
    """The integral of f over the positive numbers, where f varies on the scale of ``unit``."""
    return unit * quad(lambda y: f(unit * y), 0, float("inf"), epsabs=0)[0]


def _residual_tail() -> float:
    return _beyond(lambda z: _service_tail(X + z) / B, X)


def _tail_of_v(name: str, printed: float) -> tuple:
    return _close(f"{name} at x = 10⁸", printed, _light(f"P(V_1 > {X})"))


# Section 4


@cache
def _scaled(variable: str) -> float:
    """E(exp(-(SHARE - ρ_1) X)) close to heavy traffic, in exponential.toml."""
    return _near_saturation().evaluate(f"{variable}_1^*({GAP:.10f})", numeric=True)


@cache
def _near_saturation() -> polling.Model:
    queues = [
        polling.Queue(f"(2/3 - {GAP})/5", polling.Exponential(5), timer_rate="1/5"),
        polling.Queue("1/25", polling.Exponential("10/3"), timer_rate="2/5"),
    ]
    return polling.Model(queues, "time-limited")


def expansion_of_y() -> tuple:
    """Both signs in (4.5), against the transform at an s so small that s² does not show."""
    model, s = _file("exponential.toml"), "0.0001"
    a_0 = r"(\theta_1 - \rho_1)"
    a_1 = r"\frac{\rho_1}{c_1+c_2} (1 - \rho_1 + \frac{c_1+c_2}{2} \frac{E(B_1^2)}{E(B_1)})"
    forms = (
        rf"\frac{{{a_0}}}{{1 - \rho_1}} (1 {sign} \frac{{\theta_2}}{{{a_0} + {s} \cdot {a_1}}})"
        for sign in "-+"
    )
    values = (model.evaluate(form, numeric=True) for form in (*forms, f"Y_1^*({s})"))
    return f"in the model given at (6.1), the transform at s = {s}", *values, 1e-6


def product_of_limits() -> Iterator[tuple]:
    yield _close("both sides at s = 1", _scaled("U") * _scaled("Y"), _scaled("V"))
    yield _close("the first factor", 1.0, _scaled("U"))


def exponential_limit() -> Iterator[tuple]:
    a_1 = r"\frac{\rho_1}{c_1+c_2} (1 - \rho_1 + \frac{c_1+c_2}{2} \frac{E(B_1^2)}{E(B_1)})"
    printed = _near_saturation().evaluate(f"1/(1 + {a_1})", numeric=True)
    yield _close("the limit at s = 1", printed, _scaled("Y"))


# Section 5: tails


def workload_tail() -> Iterator[tuple]:
    yield _tail_of_v("the tail", RHO / (SHARE - RHO) / (B * (NU - 1)) * X ** (1 - NU) * L)


def isolated_tail() -> Iterator[tuple]:
    printed = RHO / (RHO - 1) / (B * (1 - NU)) * X ** (1 - NU) * L
    yield _close("the tail at x = 10⁸", printed, _light(f"P(U_1 > {X})"))


def input_near_zero() -> Iterator[tuple]:
    computed = _light(rf"\lambda_1 (1 - \tilde{{b}}_1({S:.10f}))/{S:.10f} - \rho_1")
    yield _close("the term after ρ₁", RHO * gamma(1 - NU) / B * S ** (NU - 1) * L, computed)


def _factor_of_y() -> float:
    return RHO * C1 / ((1 - RHO) * (C2 - RHO * (C1 + C2)))


def remainder_near_zero() -> Iterator[tuple]:
    printed = _factor_of_y() * gamma(1 - NU) / B * S ** (NU - 1) * L
    yield _close("the leading term at s = 10⁻⁸", printed, _light(f"Y_1^*({S:.10f}) - 1"))


def remainder_tail() -> Iterator[tuple]:
    printed = _factor_of_y() / (B * (NU - 1)) * X ** (1 - NU) * L
    yield _close("the tail at x = 10⁸", printed, _light(f"P(Y_1 > {X})"))


def subexponential() -> Iterator[tuple]:
    yield _tail_of_v("the tail under Pareto service", RHO / (SHARE - RHO) * _residual_tail())


def one_big_jump() -> Iterator[tuple]:
    printed = _beyond(lambda y: _service_tail(X + y * (SHARE - RHO)) * RATE, X)
    yield _tail_of_v("the integral", printed)


def change_of_variable() -> Iterator[tuple]:
    first = RATE / (SHARE - RHO) * _beyond(lambda z: _service_tail(X + z), X)
    yield _tail_of_v("the first integral", first)
    yield "the last form", RHO / (SHARE - RHO) * _residual_tail(), first


def residual_tail() -> Iterator[tuple]:
    yield _close("the tail at x = 10⁸", X ** (1 - NU) * L / (B * (NU - 1)), _residual_tail())


def other_queue() -> Iterator[tuple]:
    """Queue 2 is that of pareto.toml both times, and queue 1 loses its heavy tail."""
    heavy = _pareto(str(RATE))
    first = polling.Queue("1/100", polling.Deterministic(1), timer_rate=C1)
    light = polling.Model([first, heavy.queues[1]], "time-limited")
    for name, quantity in (("the wait", "P(W_2 > 10)"), ("the workload", "P(V_2 > 10)")):
        yield f"the tail of {name}", light.evaluate(quantity, numeric=True), _light(quantity), 1e-8


# Section 5: heavy traffic. The paper's s is 1.

_HEAVY_RHO = SHARE - GAP
_L_OF_TRANSFORM = -gamma(1 - NU) * L / B**NU
"""The L for which (5.20) holds."""
_CORRECTED_LIMIT = 1 / (1 - gamma(1 - NU) / B)


def _delta(slowly_varying: float) -> float:
    """The root of (5.13)."""
    return (GAP / _HEAVY_RHO / slowly_varying) ** (1 / (NU - 1))


@cache
def _contracted(variable: str, slowly_varying: float) -> float:
    return _heavy(f"{variable}_1^*", _delta(slowly_varying))


@cache
def _shortfall(slowly_varying: float) -> float:
    """The left side of (5.20)."""
    s = f"{_delta(slowly_varying):.30f}"
    quantity = rf"1 - (1 - \tilde{{b}}_1({s}))/({s} E(B_1))"
    return _pareto(_RATE_IN_HEAVY_TRAFFIC).evaluate(quantity, numeric=True)


def _mittag_leffler(variable: str, slowly_varying: float) -> Iterator[tuple]:
    yield _close("the limit", 1 / (1 + B ** (NU - 1)), _contracted(variable, slowly_varying))


def workload_limit() -> Iterator[tuple]:
    return _mittag_leffler("V", L)


def workload_limit_corrected() -> Iterator[tuple]:
    yield from _mittag_leffler("V", _L_OF_TRANSFORM)
    yield _close("the limit with the L of (5.1)", _CORRECTED_LIMIT, _contracted("V", L))


def limit_by_tail_constant() -> tuple:
    """If P(V > x) ~ κ x^(1 - ν), then 1/E(e^{-sV}) - 1 ~ κ Γ(2 - ν) s^(ν - 1)."""
    kappa = _pareto(_RATE_IN_HEAVY_TRAFFIC).evaluate(r"\kappa_1", numeric=True)
    observed = 1 / (1 + kappa * gamma(2 - NU) * _delta(L) ** (NU - 1))
    what = "by the tail constant of Theorem 5.1, the limit"
    return what, 1 / (1 + B ** (NU - 1)), _CORRECTED_LIMIT, observed, _CLOSE


def remainder_limit() -> Iterator[tuple]:
    return _mittag_leffler("Y", L)


def remainder_limit_corrected() -> Iterator[tuple]:
    yield from _mittag_leffler("Y", _L_OF_TRANSFORM)
    yield _close("the limit with the L of (5.1)", _CORRECTED_LIMIT, _contracted("Y", L))


def _expansion(slowly_varying: float) -> Iterator[tuple]:
    printed = (B * _delta(slowly_varying)) ** (NU - 1) * slowly_varying
    yield _close("the leading term", printed, _shortfall(slowly_varying))


def expansion() -> Iterator[tuple]:
    return _expansion(L)


def expansion_corrected() -> Iterator[tuple]:
    return _expansion(_L_OF_TRANSFORM)


def contracted_product() -> Iterator[tuple]:
    v, u, y = (_contracted(variable, L) for variable in "VUY")
    yield _close("both sides", u * y, v)
    yield _close("the first factor", 1.0, u)


def terms_that_remain() -> Iterator[tuple]:
    denominator = _HEAVY_RHO * (1 - _shortfall(L)) - SHARE
    printed = -C1 * GAP / ((C1 + C2) * (1 - _HEAVY_RHO)) / denominator
    yield _close("both sides", printed, _contracted("Y", L))
