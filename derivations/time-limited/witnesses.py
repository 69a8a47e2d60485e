"""Simulation as a second witness of the errata in the moments of the workload."""

from pathlib import Path

import symbolic_polling as polling


def _simulated(model: polling.Model, what: str, quantity: str, printed: str) -> tuple:
    run = model.simulate(quantity, customers=400_000, seed=1, confidence=0.999, progress=False)
    found = run[quantity]
    values = (model.evaluate(formula, numeric=True) for formula in (printed, quantity))
    return what, *values, found.value, (found.high - found.low) / 2


def _model() -> polling.Model:
    return polling.load(Path(__file__).with_name("exponential.toml"))


def variance() -> tuple:
    printed = (
        r"\frac{\rho_1 (c_1+c_2)}{c_2 - \rho_1 (c_1+c_2)} \left[\frac{E(B_1^3)}{3 E(B_1)}"
        r" + \frac{1}{4} \frac{\rho_1}{1-\rho_1} \frac{E(B_1^2)^2}{E(B_1)^2}"
        r" + \frac{c_1}{(c_1+c_2)^2} \frac{E(B_1^2)}{E(B_1)} + \frac{c_1}{(c_1+c_2)^3}\right]"
    )
    return _simulated(_model(), "the variance in the model given at (6.1)", "Var(V_1)", printed)


def symmetric_mean() -> tuple:
    alike = polling.Model([_model().queues[1]] * 2, "time-limited")
    printed = r"\frac{\rho}{1-\rho} \frac{E(B_1^2)}{2 E(B_1)} + \frac{1}{4 c_1}"
    return _simulated(alike, "the mean for two queues like queue 2 at (6.1)", "E[V_1]", printed)
