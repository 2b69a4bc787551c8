"""`fit`: any model with any method."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from creditlib._randomness import Seed
from creditlib.errors import ConvergenceWarning, InputError, warn
from creditlib.estimators.doubts import doubts
from creditlib.estimators.kmv import kmv
from creditlib.estimators.mle import mle
from creditlib.estimators.mm import mm
from creditlib.estimators.particle import particle
from creditlib.estimators.problem import Problem
from creditlib.estimators.proxy import proxy
from creditlib.estimators.result import Fit
from creditlib.estimators.volatility_restriction import volatility_restriction
from creditlib.inputs.alignment import place
from creditlib.inputs.firm import Firm
from creditlib.models import MODELS
from creditlib.models.base import Model

METHODS: dict[str, Callable[..., Fit]] = {
    "proxy": proxy,
    "volatility_restriction": volatility_restriction,
    "kmv": kmv,
    "mle": mle,
    "mm": mm,
    "particle": particle,
}
_CAN_FREE_FIELDS = ("mle", "mm", "particle")
_ALLOW_NOISE = ("particle",)
_ALWAYS_FREED = {"mm": "barrier_ratio"}


def fit(
    firm: Firm,
    model: str | type[Model] = "merton",
    method: str = "mle",
    *,
    assume: Mapping[str, Any] | None = None,
    estimate: Iterable[str] = (),
    seed: Seed = None,
    **options: Any,
) -> Fit:
    """Estimate a firm's assets and their volatility from the market value of its equity.

    >>> import creditlib as cl
    >>> amd = cl.datasets.load_firm("amd")
    >>> result = cl.fit(amd["2015"], model="merton", method="mle")
    >>> print(f"{result.params['sigma']:.3f}")
    0.235

    The methods, and the options that each takes:

    ``"proxy"``
        Assets are equity plus debt. With ``variant="plain"`` sigma is the volatility of that
        sum. With ``"refined"`` it is the one at which the model gives equity its historical
        volatility, at the last date's sum. ``"naive"`` is Bharath and Shumway's weighted average,
        and its ``mu`` is equity's return over the last year.
    ``"volatility_restriction"``
        Matches equity's value and volatility on the last date, and takes the larger sigma if two
        do. ``equity_vol`` replaces the historical volatility. It has no ``mu``.
    ``"kmv"``
        Iterates from ``start`` until sigma moves by less than the fraction ``tolerance`` (1e-9),
        for at most ``max_iterations`` (1,000) steps. It shortens its steps if they overshoot.
    ``"mle"``
        Duan's likelihood, with standard errors. For a first-passage model it is conditioned on
        survival, unless ``survivorship=False``. Such a likelihood can have several peaks, so
        sigma is scanned first and the highest is taken. ``start`` is a number for sigma, or a dict
        by field. A freed field is searched over positive values, and needs a positive start;
        ``barrier_ratio`` is tried from 0.4, 0.8, 1.3 and 2.5 if it has none.
    ``"mm"``
        For a model with a ``barrier_ratio``. It takes turns at two steps, from the ratio ``start``
        (0.8): ``mle`` at that ratio, and ``optimal_barrier_ratio`` at the assets and sigma so
        found. It stops when both the ratio and sigma move by less than the fraction ``tolerance``
        (1e-5), or after ``max_iterations`` (50) steps. Its standard errors allow for both steps,
        and take it as given that shareholders choose the barrier. If the second step is flat, the
        ratio is not identified: ``converged`` is false, and the ratio is shown as assumed to be 1.
        It takes ``survivorship`` too.
    ``"particle"``
        Maximum likelihood when log equity has a normal error, of standard deviation ``noise``, by
        Duan and Fulop's filter. It uses 400 ``particles``, and up to 6,400 if fresh draws move the
        log-likelihood by more than 0.25. If they still do, or do at a number that you give, it has
        not converged. It starts from ``mle``, and takes its ``start`` and ``survivorship``. A long
        fit shows a progress bar, unless ``progress=False``. It returns a ``NoisyFit``.

    Every historical volatility divides by the number of returns, and leaves out the breaks. A firm
    with prices has had no fatal jump, so under ``LelandJump`` every method measures the volatility
    between jumps, and adds the assumed jump variance to get ``sigma``.

    Args:
        firm: What is observed.
        model: ``"merton"``, ``"black_cox"``, ``"leland"``, ``"leland_toft"``, ``"leland_jump"``,
            ``"ericsson_reneby"``, ``"forte"``, ``"coordination"``, ``"asset_surplus"`` or a
            subclass of ``Model``.
        method: One of the above.
        assume: Values for the model's fields, each a number, a dated Series or a function of the
            firm. A field not given here comes from the firm (``debt``, ``rate`` and ``coupon``),
            or else is the class's default. A number for ``maturity`` is the same on every date.
            A number for ``sigma``, ``mu`` or ``noise`` holds it fixed.
        estimate: Further fields to estimate, such as ``("covenant",)``. ``mle`` and
            ``particle`` can. ``mm`` always estimates ``barrier_ratio``, and nothing else.
        seed: The only source of randomness, for ``particle``. The other methods have none.
        **options: The method's own.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    check_options(method, options)
    if noisy := method in _ALLOW_NOISE:
        options["seed"] = seed
    problem = pose(firm, model, assume, estimate, _ALWAYS_FREED.get(method), noisy=noisy)
    if problem.freed and method not in _CAN_FREE_FIELDS:
        raise InputError(
            f"{method} cannot estimate {', '.join(problem.freed)}: its equations are used up on "
            "assets and sigma. Use method='mle', or give a value in assume."
        )
    result = METHODS[method](problem, **options)
    if not result.converged:
        warn(f"{method} did not converge: {result._failure}.", ConvergenceWarning)
    _warn_of_default(result)
    for doubt in doubts(result, options.get("survivorship", True)):
        result._notes += (doubt,)
        warn(doubt)
    return result


def pose(
    firm: Firm,
    model: str | type[Model],
    assume: Mapping[str, Any] | None,
    estimate: Iterable[str],
    also_free: str | None = None,
    *,
    noisy: bool = False,
) -> Problem:
    if not isinstance(firm, Firm):
        raise InputError(
            f"fit needs a Firm, not a {type(firm).__name__}. Build one: Firm(equity, debt, rate)."
        )
    if not isinstance(assume, Mapping | None):
        raise InputError("assume must be a dict, such as {'maturity': 5}.")
    kind, assume = _model_class(model), assume or {}
    names = [estimate] if isinstance(estimate, str) else list(estimate or ())
    if also_free is not None:
        fields = [field.name for field in dataclasses.fields(kind)]
        if also_free not in ("mu", *fields):
            raise InputError(
                f"This method varies {also_free}, which {kind.__name__} does not have. Choose a "
                f"model that does. The fields of this one are {', '.join(fields)}."
            )
        if also_free in assume:
            raise InputError(
                f"This method varies {also_free}, so leave it out of assume. To hold it fixed, fit "
                "with method='mle'."
            )
        names.append(also_free)
    return Problem(firm, kind, assume, names, noisy=noisy)


def _warn_of_default(result: Fit) -> None:
    in_default = result._assets <= result._dated_model._floor
    if np.any(in_default):
        warn(
            f"The estimated assets are at or below the barrier for {np.sum(in_default)} prices, "
            f"first{place(result.firm._index[int(np.argmax(in_default))])}. The model has the firm "
            "in default there, although its shares traded. Check the fields that set the barrier."
        )


def _model_class(model: str | type[Model]) -> type[Model]:
    if isinstance(model, Model):
        raise InputError(
            f"Pass the class {type(model).__name__} itself, and its known fields in assume."
        )
    found = MODELS.get(model) if isinstance(model, str) else model
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise InputError(
            f"There is no model {model!r}. Choose from {', '.join(MODELS)}, or subclass Model."
        )
    if inspect.isabstract(found):
        raise InputError(f"{found.__name__} must define {', '.join(found.__abstractmethods__)}.")
    return found


def check_options(method: str, options: Mapping[str, Any]) -> None:
    if not options:
        return
    _, *accepted = inspect.signature(METHODS[method]).parameters
    if unknown := [name for name in options if name not in accepted]:
        raise InputError(
            f"{method} has no option {unknown[0]!r}. It takes {', '.join(accepted)}. "
            "A field of the model goes in assume."
        )
