from pathlib import Path

import pytest


@pytest.fixture(
    scope="module", params=sorted(Path(__file__).parent.glob("*.*.*/")), ids=lambda x: x.name
)
def release(request):
    """The folder that `freeze.py` wrote for a release."""
    return request.param
