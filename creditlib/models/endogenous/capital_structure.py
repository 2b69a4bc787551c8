"""How much a firm of the Leland family can borrow, at what coupon, and how much it should.

Each barrier goes with exactly one debt that sells at par. So every question here is a search along
one curve, from a barrier near zero up to one that touches the assets. The first answer on the way
is the one with the lower coupon.
"""

import dataclasses
from collections.abc import Callable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from creditlib._support.checks import (
    POSITIVE,
    Array,
    Real,
    Rule,
    checked,
    common_shape,
    labels_of,
    numeric,
)
from creditlib.errors import InputError, warn
from creditlib.models.core.fields import field_values, require, select
from creditlib.models.endogenous.base import EndogenousModel, Terms

Family = TypeVar("Family", bound=EndogenousModel)
Rows: TypeAlias = NDArray[np.intp]
Measure: TypeAlias = Callable[[Array, Rows], Array]

_DISTANCES = np.geomspace(100, 1e-5, 160)
_LEVERAGE = Rule(lambda x: (x >= 0) & (x < 1), "it must be from 0 to below 1, such as 0.4 for 40%")
# A gain from debt that is a smaller share of assets than this is rounding.
_NO_GAIN = 1e-10
_ABOVE_PAR = (
    "it is worth more than its face value even with no coupon. A negative rate does that, and so "
    "does a jump that leaves the lenders more than they are owed."
)


class _Curve:
    """The debts that sell at par, by their distance to the barrier, for each of some firms.

    A measure along it is minus infinity where the coupon would be negative, and infinity where
    the debt would be.
    """

    def __init__(
        self, model: EndogenousModel, assets: ArrayLike, new_issue: bool, **others: ArrayLike
    ) -> None:
        if not isinstance(model, EndogenousModel):
            name = model.__name__ if isinstance(model, type) else type(model).__name__
            raise InputError(
                "model must be a Leland, LelandToft, LelandJump, EricssonReneby or FanSundaresan "
                f"with its fields set, where debt has a tax benefit and a cost. This is {name}."
            )
        labels_of((model, assets, *others.values()))
        value = checked("assets", assets, *POSITIVE)
        self._model, self._new_issue = model, new_issue
        self.shape = common_shape(assets=value, **others, **field_values(model))
        self.assets = self.flat(value)
        self.rows = np.arange(len(self.assets))

    def flat(self, values: Real) -> Array:
        return np.broadcast_to(values, self.shape).ravel()

    def terms(self, distance: Array, rows: Rows) -> Terms:
        model = select(self._model, self.shape, rows)
        with np.errstate(all="ignore"):
            return model._terms_at(self.assets[rows], distance, self._new_issue)  # noqa: SLF001 - A hook of this family that exists for this one caller.

    def debt(self, distance: Array, rows: Rows) -> Array:
        debt, coupon = self.terms(distance, rows)
        return np.where(coupon >= 0, debt, -np.inf)

    def measure(self, quantity: Callable[[EndogenousModel, Array], Real]) -> Measure:
        def along(distance: Array, rows: Rows) -> Array:
            debt, coupon = self.terms(distance, rows)
            sold = (coupon >= 0) & (coupon < np.inf)
            terms = Terms(np.where(sold, debt, 0), np.where(sold, coupon, 0))
            financed = _with_terms(select(self._model, self.shape, rows), terms)
            return np.where(
                sold, quantity(financed, self.assets[rows]), np.copysign(np.inf, coupon)
            )

        return along

    def scan(self, measure: Measure) -> Array:
        """A row for each firm, and a column for each of `_DISTANCES`."""
        rows, distances = np.meshgrid(self.rows, _DISTANCES, indexing="ij")
        return measure(distances.ravel(), rows.ravel()).reshape(rows.shape)

    def maximum(self, measure: Measure, column: Rows) -> Array:
        """The distance of the peak that the scan saw in this column."""
        from scipy.optimize.elementwise import find_minimum

        around = (_DISTANCES[np.clip(column + step, 0, len(_DISTANCES) - 1)] for step in (1, 0, -1))
        found = find_minimum(
            lambda x, rows: -measure(x, rows.astype(int)), tuple(around), args=(self.rows,)
        )
        return np.where(found.success, found.x, _DISTANCES[column])

    def reach(self, measure: Measure, target: Array) -> tuple[Array, Array]:
        """The first distance at which the measure is `target`, and the most that it gets to.

        The first is NaN where there is none. The second is only exact where it falls short.
        """
        from scipy.optimize.elementwise import find_root

        scanned = self.scan(measure)
        reached = scanned >= target[:, None]
        column, most = np.argmax(reached, axis=1), scanned.max(axis=1)
        near = _DISTANCES[column]
        if (short := most < target).any():  # The scan may have stepped over the top.
            highest = np.argmax(scanned, axis=1)
            top = self.maximum(measure, highest)
            most = np.where(short, measure(top, self.rows), most)
            column, near = np.where(short, highest, column), np.where(short, top, near)

        def excess(distance: Array, rows: Array) -> Array:
            chosen = rows.astype(int)
            with np.errstate(all="ignore"):
                return np.clip(measure(distance, chosen) / target[chosen] - 1, -1, 1)

        far = _DISTANCES[np.maximum(column - 1, 0)]
        with np.errstate(all="ignore"):
            found = find_root(
                excess, (near, far), args=(self.rows,), tolerances={"xrtol": 1e-13, "fatol": 1e-13}
            )
        return np.where(np.abs(found.f_x) < 1e-7, found.x, np.nan), most

    def terms_where(self, borrows: ArrayLike, distance: Array) -> Terms:
        terms = self.terms(distance, self.rows)
        return Terms(*(np.where(borrows, x, 0.0).reshape(self.shape) for x in terms))


def _with_terms(model: Family, terms: Terms) -> Family:
    fields = field_values(model)
    return dataclasses.replace(model, **{x: y for x, y in terms._asdict().items() if x in fields})


@numeric
def par_coupon(
    model: EndogenousModel, assets: ArrayLike = 100.0, *, new_issue: bool = False
) -> Real:
    """The coupon, in money a year, at which the model's ``debt`` is worth its face value.

    The model's own coupon is ignored. A higher coupon raises the barrier, so a second and higher
    one usually does it too; this is the lower.

    >>> import creditlib as cl
    >>> model = cl.Leland(sigma=0.2, debt=60, coupon=4, rate=0.06, tax=0.35, default_cost=0.5)
    >>> round(cl.par_coupon(model, assets=100), 3)
    3.674

    Args:
        model: A ``Leland``, ``LelandToft``, ``LelandJump`` or ``FanSundaresan``. The other three
            functions also take an ``EricssonReneby``.
        assets: Their value when the debt is sold.
        new_issue: Put the bonds that are sold today at par, and not the debt as a whole. Only
            in ``LelandToft`` do the two differ.
    """
    curve = _Curve(model, assets, new_issue)
    if "coupon" not in field_values(model):
        raise InputError(f"{type(model).__name__} has no coupon to choose: it is rate times debt.")
    debt = curve.flat(model.debt)
    distance, most = curve.reach(curve.debt, debt)
    refusal = "Debt of {debt:g} cannot be sold at par: "
    require(
        (debt <= most) | (most < 0),
        refusal + "it is above the firm's debt capacity of {most:g}. A higher coupon would only "
        "bring default closer.",
        debt=debt,
        most=most,
    )
    require(np.isfinite(distance) | (debt == 0), refusal + _ABOVE_PAR, debt=debt)
    return curve.terms_where(debt > 0, distance).coupon


@numeric
def debt_capacity(
    model: EndogenousModel, assets: ArrayLike = 100.0, *, new_issue: bool = False
) -> Real:
    """The most that the firm can raise by selling debt. The arguments are those of ``par_coupon``.

    It is infinite where a higher coupon lowers the barrier, which short debt, a high tax or a low
    rate can bring about: the model lets a firm deduct any coupon, however far above its income.
    The ``tax_cutoff`` of ``LelandToft`` prevents that.

    >>> import creditlib as cl
    >>> model = cl.Leland(sigma=0.2, debt=0, coupon=0, rate=0.06, tax=0.35, default_cost=0.5)
    >>> round(cl.debt_capacity(model), 1)
    106.4
    """
    curve = _Curve(model, assets, new_issue)
    at_par = "coupon" in field_values(model)
    raised = curve.debt if at_par else curve.measure(EndogenousModel.debt_value)
    scanned = curve.scan(raised)
    most = raised(curve.maximum(raised, np.argmax(scanned, axis=1)), curve.rows)
    return np.maximum(most, np.maximum(scanned.max(axis=1), 0)).reshape(curve.shape)


def at_leverage(
    model: Family, leverage: ArrayLike, assets: ArrayLike = 100.0, *, new_issue: bool = False
) -> Family:
    """The model with the ``debt`` and par ``coupon`` that give it this leverage.

    Leverage is debt value over firm value. The other arguments are those of ``par_coupon``. An
    ``EricssonReneby`` has no coupon to choose, so its debt sells below par.

    >>> import creditlib as cl
    >>> firm = cl.Leland(sigma=0.2, debt=0, coupon=0, rate=0.06, tax=0.35, default_cost=0.5)
    >>> model = cl.at_leverage(firm, 0.4)
    >>> round(model.debt, 2), round(model.leverage(100), 6)
    (46.43, 0.4)
    """
    wanted = checked("leverage", leverage, _LEVERAGE)
    curve = _Curve(model, assets, new_issue, leverage=leverage)
    target, measure = curve.flat(wanted), curve.measure(EndogenousModel.leverage)
    distance, _ = curve.reach(measure, target)
    found = np.isfinite(distance) | (target == 0)
    if not found.all():
        scanned = curve.scan(measure)
        most = np.max(scanned, axis=1, where=np.isfinite(scanned), initial=0)
        refusal = "No debt that is sold at par gives a leverage of {target:g}: "
        too_high = refusal + "with these terms it gets to about {most:.3g} at most."
        require(found | (target < most) | (most == 0), too_high, target=target, most=most)
        require(found, refusal + _ABOVE_PAR, target=target)
    return _with_terms(model, curve.terms_where(target > 0, distance))


def optimal_leverage(
    model: Family, assets: ArrayLike = 100.0, *, new_issue: bool = False
) -> Family:
    """The model with the ``debt`` and par ``coupon`` that make the firm worth the most.

    That is no debt, if debt gains nothing. Firm value can have a second rise, at a coupon far
    above any income, from the tax that the model lets it save. Then this takes the first peak and
    warns, and it refuses if there is none. With a ``tax_cutoff`` no such tax is saved, and it takes
    the highest peak. The arguments are those of ``par_coupon``.

    >>> import creditlib as cl
    >>> firm = cl.Leland(sigma=0.2, debt=0, coupon=0, rate=0.06, tax=0.35, default_cost=0.5)
    >>> best = cl.optimal_leverage(firm)
    >>> round(best.coupon, 2), round(best.leverage(100), 2), round(best.firm_value(100), 1)
    (6.5, 0.75, 128.4)
    """
    curve = _Curve(model, assets, new_issue)
    gain = curve.measure(lambda financed, value: financed.firm_value(value) / value - 1)
    scanned = curve.scan(gain)
    inner = scanned[:, 1:-1]
    maxima = (inner > _NO_GAIN) & (inner >= scanned[:, :-2]) & (inner > scanned[:, 2:])
    borrows, column = maxima.any(axis=1), np.argmax(maxima, axis=1) + 1
    cut_off = curve.flat(getattr(model, "tax_cutoff", 0.0)) > 0
    column = np.where(cut_off, np.argmax(scanned, axis=1), column)
    cause = (
        "the model lets the firm deduct any coupon from tax, however far above its income. That "
        "tells with short debt, a high tax or a low rate."
    )
    best = scanned.max(axis=1)
    require(
        borrows | (best <= _NO_GAIN),
        f"There is no optimal leverage: firm value has no peak, because {cause}",
    )
    if np.any(borrows & (best > scanned[curve.rows, column])):
        warn(f"This leverage is a local optimum. Much more debt gives more, because {cause}")
    with np.errstate(all="ignore"):
        return _with_terms(model, curve.terms_where(borrows, curve.maximum(gain, column)))
