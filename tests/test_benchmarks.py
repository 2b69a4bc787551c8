"""The benchmarks still run. Nothing here looks at a time."""

import re
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_a_quick_run_reports_each_benchmark_and_any_missing_peer():
    names = ["inversion", "fits", "panel", "barriers", "market"]
    names += ["reading", "particle", "mcmc", "startup", "chapters"]
    command = [sys.executable, "-m", "benchmarks", "--quick", "--particles-python=none", *names]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[1], encoding="utf-8")
    assert [line for line in printed.splitlines() if line in names] == names
    assert "218 of 218 windows" in printed
    assert re.search(r"01-merton: .*; redraws \d", printed)
    assert "particles is not installed" in printed
