import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import creditlib as cl
from creditlib._numerics.compiler import compile_loop, log_ndtr, ndtr

MERTON = "print(cl.Merton(sigma=.3, debt=0, rate=0).implied_assets(10));"
BLACK_COX = "print(cl.BlackCox(sigma=.3, debt=5, rate=0, covenant=5).implied_assets(10));"


def test_compiled_normal_functions_match_scipy():
    def both(x):
        return ndtr(x), log_ndtr(x)

    points = np.r_[-np.logspace(-3, 8, 200), -35, -34.999, 0, np.logspace(-3, 1.5, 50), -np.inf]
    ours = np.array(list(map(compile_loop(both), points)))
    assert ours[:, 0] == pytest.approx(special.ndtr(points), rel=1e-12, abs=1e-300)
    assert ours[:, 1] == pytest.approx(special.log_ndtr(points), rel=1e-12, abs=0)


@pytest.fixture
def package_copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(cl.__file__).parent, tmp_path / "creditlib", ignore=ignore)


def invert_in(package, script=MERTON, **environment):
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    return subprocess.check_output(
        [sys.executable, "-c", f"import creditlib as cl; {script}"],
        cwd=package.parent,
        env=inherited | {"NUMBA_DEBUG_CACHE": "1"} | environment,
        text=True,
    )


@pytest.mark.slow
def test_the_cache_is_used_until_a_formula_in_another_file_changes(package_copy):
    assert "data saved" in invert_in(package_copy)
    second = invert_in(package_copy)
    assert "data loaded" in second
    assert float(second.split()[-1]) == pytest.approx(10)

    merton = package_copy / "models" / "zero_coupon" / "merton.py"
    merton.write_text(merton.read_text().replace("retained * ndtr(d1)", "retained * ndtr(d1) / 2"))
    assert float(invert_in(package_copy).split()[-1]) == pytest.approx(20)


@pytest.mark.slow
def test_loops_cached_by_two_processes_can_be_loaded_into_a_third(package_copy):
    invert_in(package_copy, MERTON)
    invert_in(package_copy, MERTON + BLACK_COX)
    output = invert_in(package_copy, MERTON + BLACK_COX, NUMBA_DEBUG_CACHE="0")
    assert list(map(float, output.split())) == pytest.approx([10, 15])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="blocks numba's cache folders by Linux names")
def test_it_works_with_nowhere_to_cache(package_copy):
    blocker = package_copy / "models" / "core" / "__pycache__"
    blocker.touch()
    output = invert_in(package_copy, HOME=str(blocker), XDG_CACHE_HOME=str(blocker))
    assert float(output) == pytest.approx(10)
