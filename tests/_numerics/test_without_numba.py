"""Where numba is absent or turned off, the answers are the same and the slow ones say so."""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from own_models import EVERY_MODEL, example

import creditlib as cl
from creditlib.estimators.methods import METHODS

TESTS = Path(__file__).parents[1]
FEW_DRAWS = {
    "particle": {"particles": 16},
    "mcmc": {"chains": 2, "draws": 100},
    "smle": {"draws": 4},
}
WITHOUT = {
    "absent": "import sys; sys.modules['numba'] = None",
    "turned off": "import os; os.environ['NUMBA_DISABLE_JIT'] = '1'",
}


def quick_answers():
    found = {kind.__name__: example(kind).implied_assets([3, 40]) for kind in EVERY_MODEL}
    return found | {method: fitted(method) for method in METHODS.keys() - FEW_DRAWS.keys()}


def slow_answers():
    """With mu alone free: a longer search may stop on another ripple, for a last digit's sake."""
    held = {"sigma": 0.25, "noise": 0.02}
    found = {method: fitted(method, held, **options) for method, options in FEW_DRAWS.items()}
    at_zero = fitted("smle", held | {"noise": 0.0}, draws=4)
    return found | {"no noise": at_zero, "zhou": example(cl.Zhou, paths=200).cds_spread([90], 2)}


def fitted(method, held=None, **options):
    bonds = {"short": cl.Bond(0.04, 2), "long": cl.Bond(0.05, 8)}
    model, assume = example(cl.Forte), EVERY_MODEL[cl.Forte] | (held or {})
    firm = cl.simulate_firm(model, periods=12, noise=0.02, bonds=bonds, bond_noise=0.001, seed=1)
    if method == "mm":
        del assume["barrier_ratio"]
    if method == "smle":
        assume["bond_noise"] = 0.01
    result = cl.fit(firm, "forte", method, assume=assume, seed=1, **options)
    return np.r_[result.params, result.assets, np.nan_to_num(result.loglik)]


def report(answers):
    with warnings.catch_warnings(record=True, action="always") as raised:
        found = {name: x.tolist() for name, x in answers().items()}
    return found, sum("will be slow" in str(x.message) for x in raised)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "answers", "notices"),
    [
        ("absent", quick_answers, 0),
        ("turned off", quick_answers, 0),
        ("absent", slow_answers, 1),
    ],
)
def test_the_answers_are_the_same(how, answers, notices):
    script = f"""{WITHOUT[how]}
import json, test_without_numba as here
print(json.dumps(here.report(here.{answers.__name__})))"""
    paths = {"PYTHONPATH": os.pathsep.join(map(str, [TESTS, Path(__file__).parent]))}
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | paths)
    (found, said), (wanted, _) = json.loads(printed), report(answers)
    assert said == notices
    assert found == {name: pytest.approx(x, rel=1e-5, abs=1e-6) for name, x in wanted.items()}
