import pytest

import creditlib as cl


class Silent(cl.Model):
    barrier = 1.0

    def equity_value(self, assets):
        return assets


def test_a_model_must_say_how_it_defaults():
    with pytest.raises(cl.InputError, match="set first_passage"):
        Silent(sigma=0.2, rate=0.03)


def test_a_forgotten_decorator_is_named():
    class Undecorated(Silent):
        first_passage = False
        debt: float

    with pytest.raises(cl.InputError, match="Undecorated declares fields but is not a dataclass"):
        cl.fit(cl.datasets.load_firm("ibm"), Undecorated)


def test_worthless_equity_has_no_volatility():
    with pytest.raises(cl.InputError, match="equity is worthless"):
        cl.BlackCox(sigma=0.2, debt=70, rate=0.03, covenant=60).equity_vol(55)


def test_a_model_that_cannot_take_arrays_is_told_so():
    class Scalar(Silent):
        first_passage = False

        def equity_value(self, assets):
            return max(assets - 1, 0)

    with pytest.raises(cl.InputError, match="Scalar failed on arrays"):
        cl.fit(cl.datasets.load_firm("ibm"), Scalar)
