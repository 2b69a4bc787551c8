"""The particle filter beside the bootstrap filter of `particles`, at equal numbers of particles."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import creditlib as cl
from benchmarks.timing import Settings, duration, output_of, runs, seconds
from creditlib._support.checks import NOISE, Array
from creditlib.estimators.fit import pose
from creditlib.estimators.state_space.particle_filter import draw, run_filter
from creditlib.estimators.state_space.system import System

_TRUTH = {"sigma": 0.25, "mu": 0.08, "noise": 0.02}
_MODEL = cl.Merton(sigma=_TRUTH["sigma"], debt=70, rate=0.03)
_PARTICLES = 1000


def particle(settings: Settings) -> Iterator[str]:
    firm = cl.simulate_firm(_MODEL, periods=249, mu=_TRUTH["mu"], noise=_TRUTH["noise"], seed=0)
    problem = pose(firm, "merton", None, (), None, {"noise": NOISE})
    random, repeats = np.random.default_rng(0), settings.size(200, 3)

    def loglik() -> float:
        space = System(problem, survivorship=False).at(_TRUTH)
        return run_filter(space, draw(len(firm), _PARTICLES, random)).loglik

    ours, words = _cost(np.array([seconds(loglik) for _ in range(repeats + 1)]))
    yield f"creditlib: {words}"
    if not runs(settings.particles_python, "-c", "import particles"):
        yield "particles is not installed. Name a Python that has it with --particles-python."
        return
    firm.equity.to_numpy().tofile(prices := settings.folder / "equity")
    first = _MODEL.implied_assets(firm.equity.iloc[0])
    doubt = _TRUTH["noise"] * _MODEL.sigma / _MODEL.equity_vol(first)
    terms = *_TRUTH.values(), _MODEL.debt, _MODEL.rate, np.log(first), doubt, _PARTICLES, repeats
    script = Path(__file__).with_name("bootstrap_filter.py")
    printed = output_of(settings.particles_python, script, prices, *map(str, terms))
    theirs, words = _cost(np.loadtxt(printed.splitlines()))
    yield f"particles: {words}"
    yield f"variance times seconds: {theirs / ours:,.0f} times better"


def _cost(runs_made: Array) -> tuple[float, str]:
    """The first run is a warm-up."""
    times, logliks = runs_made[1:].T
    time_taken, scatter = float(np.median(times)), float(logliks.std(ddof=1))
    words = f"{duration(time_taken)}, log-likelihood {logliks.mean():.2f}, s.d. {scatter:.2g}"
    return time_taken * scatter**2, words
