"""Time `simulate` and `sample` beside hand-written code, PyGOM and GillesPy2, in one run."""

import gc
import importlib.util
import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from scipy.integrate import odeint, solve_ivp

from epicourse import Flow, Model, models

BETA, SIGMA, GAMMA, PEOPLE = 0.5, 0.2, 0.1, 100_000
DAYS = np.arange(201)


def race(entrants: dict[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """Return median seconds. Entrants take turns, so that a busy machine slows all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in entrants}
    for _ in range(rounds + 1):
        for name, work in entrants.items():
            gc.collect(0 if rounds > 100 else 2)  # nobody pays for another's garbage
            begin = time.perf_counter()
            work()
            seconds[name].append(time.perf_counter() - begin)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


def sir_slope(y: Any, t: float, beta: float, gamma: float) -> list[float]:
    S, I, R = y
    infections = beta * S * I / (S + I + R)
    return [-infections, infections - gamma * I, gamma * I]


def seir_slope(y: Any, t: float, beta: float, gamma: float) -> list[float]:
    S, E, I, R = y
    infections = beta * S * I / (S + E + I + R)
    return [-infections, infections - SIGMA * E, SIGMA * E - gamma * I, gamma * I]


def pygom_solver(names: list[str], start: list[float]) -> Callable[[], Any]:
    from pygom import DeterministicOde, Transition
    from pygom.model.ode_utils import compileCode

    rates = [f"beta*S*I/({'+'.join(names)})", *[f"{SIGMA}*E"] * ("E" in names), "gamma*I"]
    steps = [
        Transition(origin=a, destination=b, equation=rate, transition_type="T")
        for a, b, rate in zip(names[:-1], names[1:], rates, strict=True)
    ]
    model = DeterministicOde(names, ["beta", "gamma"], transition=steps)
    model._SC = compileCode(backend="lambda")  # its default needs Cython
    model.initial_values = (start, DAYS[0])

    def solve() -> pd.DataFrame:
        model.parameters = {"beta": BETA, "gamma": GAMMA}
        return pd.DataFrame(model.integrate(DAYS[1:]), DAYS, names)

    return solve


def solving(model: Any, slope: Callable[..., list[float]]) -> None:
    names, rates = model.names, (BETA, GAMMA)
    start = [{"S": PEOPLE - 10.0, "I": 10.0}.get(name, 0.0) for name in names]
    model = model.with_values(dict(zip(names, start, strict=True)))
    entrants: dict[str, Callable[[], Any]] = {
        "epicourse": lambda: model.simulate(200, beta=BETA, gamma=GAMMA),
        "odeint by hand": lambda: pd.DataFrame(odeint(slope, start, DAYS, rates), DAYS, names),
    }
    if importlib.util.find_spec("pygom"):
        entrants["PyGOM"] = pygom_solver(names, start)
    exact = solve_ivp(
        lambda t, y: slope(y, t, *rates), (0, 200), start, "DOP853", DAYS, rtol=1e-13, atol=1e-12
    ).y.T
    seconds = race(entrants, 300)
    for name, work in entrants.items():
        error = np.abs(work().to_numpy() - exact).max() / PEOPLE
        print(
            f"{''.join(names):5} {name:15} {1000 * seconds[name]:6.2f} ms "
            f"{seconds[name] / seconds['epicourse']:5.2f} x   error {error:.0e} of the population"
        )


def gillespy_sampler() -> Callable[[], Any]:
    import gillespy2 as g

    model = g.Model(name="sir")
    model.add_species(
        [g.Species(k, n, mode="discrete") for k, n in (("S", 990), ("I", 10), ("R", 0))]
    )
    model.add_parameter([g.Parameter("b", 0.3 / 1000), g.Parameter("c", 0.1)])
    model.add_reaction([
        g.Reaction("infect", {"S": 1, "I": 1}, {"I": 2}, rate="b"),
        g.Reaction("remove", {"I": 1}, {"R": 1}, rate="c"),
    ])  # fmt: skip
    model.timespan(np.arange(161.0))
    solver = g.SSACSolver(model=model)  # compiled here, outside the timing
    return lambda: solver.run(number_of_trajectories=1000, seed=1)


def sampling() -> None:
    # Infection is b S I on both sides: that is the form which GillesPy2 compiles best.
    S, I, R, b, c = sp.symbols("S I R b c", positive=True)
    flows = [Flow(S, I, b * S * I), Flow(I, R, c * I)]
    model = Model(flows, parameters={b: 0.3 / 1000, c: 0.1}, initial={S: 990, I: 10})
    usual = models.sir().with_values(beta=0.3, gamma=0.1, S=990, I=10)
    entrants: dict[str, Callable[[], Any]] = {
        "epicourse": lambda: model.sample(160, runs=1000, seed=1),
        "epicourse, β S I / N": lambda: usual.sample(160, runs=1000, seed=1),
        "epicourse, 10,000 runs": lambda: model.sample(160, runs=10_000, seed=1),
    }
    sizes = [model.sample(160, runs=1000, seed=1).final["R"].mean()]
    if importlib.util.find_spec("gillespy2"):
        entrants["GillesPy2 C++"] = gillespy_sampler()
        sizes.append(np.mean([run["R"][-1] for run in entrants["GillesPy2 C++"]()]))
    seconds = race(entrants, 41)
    for name, took in seconds.items():
        print(f"1000 SIR runs  {name:23} {took:6.3f} s {took / seconds['epicourse']:5.1f} x")
    print("Mean final sizes:", ", ".join(f"{size:.1f}" for size in sizes))
    for runs in (1000, 10_000):
        tracemalloc.start()
        model.sample(160, runs=runs, seed=1)
        print(f"Peak memory, {runs:,} runs: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    solving(models.sir(), sir_slope)
    solving(models.seir().with_values(sigma=SIGMA), seir_slope)
    sampling()
