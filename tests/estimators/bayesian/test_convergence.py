import numpy as np
import pytest
from scipy.signal import lfilter

import creditlib as cl

# From coda 0.19-4: geweke.diag(x) and geweke.diag(x, 0.25, 0.3), and then M, N and Nmin of
# raftery.diag(x) and raftery.diag(x, 0.5, 0.02, 0.9).
CODA = [
    ((4000, 0, 0), (0.4624569058, -0.5793503914), (2, 3676, 3746), (2, 1713, 1691)),
    ((5000, 0.5, 0), (-0.3019011384, -1.1476618988), (5, 5771, 3746), (8, 4438, 1691)),
    ((20001, 0.95, 0), (0.6127299404, 0.2416658202), (36, 42264, 3746), (77, 41118, 1691)),
    ((8000, 0.3, 0.6), (-1.1139872088, -0.6546313110), (18, 20152, 3746), (56, 29984, 1691)),
    ((4321, -0.7, 0), (0.2489147066, -0.7350839892), (10, 11492, 3746), (12, 6428, 1691)),
]


def autoregression(length, first, second):
    """Driven by Park and Miller's generator, so that R can make the very same numbers."""
    shocks = [pow(16807, step, 2**31 - 1) / (2**31 - 1) - 0.5 for step in range(1, length + 1)]
    return lfilter([1], [1, -first, -second], shocks)


@pytest.mark.parametrize(("process", "scores", "tail", "median"), CODA)
def test_they_agree_with_coda(process, scores, tail, median):
    chain = autoregression(*process)
    assert (cl.geweke(chain), cl.geweke(chain, 0.25, 0.3)) == pytest.approx(scores, abs=1e-9)
    assert cl.raftery_lewis(chain) == (*tail, tail[1] / tail[2])
    assert cl.raftery_lewis(chain, 0.5, 0.02, 0.9)[:3] == median


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (lambda: cl.geweke(np.ones(100)), "does not move"),
        (lambda: cl.geweke(np.ones((4, 100))), "one chain"),
        (lambda: cl.geweke(np.arange(100), 0.6), "overlap"),
        (lambda: cl.raftery_lewis(np.arange(100)), "3,746"),
        (lambda: cl.raftery_lewis(np.arange(4000)), "does not cross"),
    ],
)
def test_a_chain_that_cannot_be_judged_is_refused(check, message):
    with pytest.raises(cl.InputError, match=message):
        check()
