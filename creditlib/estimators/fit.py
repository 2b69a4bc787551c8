"""`fit`, which joins a model to a method, and the assumptions that it can fill in."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from creditlib._support.randomness import Seed
from creditlib.errors import CallError, InputError
from creditlib.estimators.core.problem import Problem, require_fittable
from creditlib.estimators.core.result import Fit
from creditlib.estimators.core.roles import Extras, noise_of
from creditlib.estimators.core.typical import GIVEN, Assumptions, rows_of, typical
from creditlib.estimators.diagnostics.diagnose import diagnose
from creditlib.estimators.methods import METHODS
from creditlib.firm.curve import RateCurve
from creditlib.firm.firm import Firm, amended, observations
from creditlib.models import MODELS
from creditlib.models.core.fields import STARTS
from creditlib.models.core.model import Model

Assume: TypeAlias = Mapping[str, Any] | Callable[[Firm], Mapping[str, Any]] | str | None


def fit(
    firm: Firm,
    model: str | type[Model] = "merton",
    method: str = "mle",
    *,
    assume: Assume = None,
    estimate: Iterable[str] = (),
    cov_type: str = "classic",
    seed: Seed = None,
    **options: Any,
) -> Fit:
    """Estimate a firm's assets and their volatility from the market value of its equity.

    >>> import creditlib as cl
    >>> amd = cl.datasets.load_firm("amd")
    >>> result = cl.fit(amd["2015"], model="merton", method="mle")
    >>> print(f"{result.params['sigma']:.3f}")
    0.235

    ============================  =======  ===========  =======================================
    Method                        Chapter  Family       What it does
    ============================  =======  ===========  =======================================
    ``"proxy"``                   8        exact        Takes assets to be equity plus debt
    ``"volatility_restriction"``  8        exact        Matches equity's value and volatility
    ``"kmv"``                     9        exact        Iterates to a self-consistent sigma
    ``"mle"``                     10       exact        Maximises Duan's likelihood
    ``"mm"``                      11       exact        Estimates the barrier too
    ``"particle"``                12       state_space  Maximum likelihood for noisy prices
    ``"mcmc"``                    13       bayesian     The posterior, for noisy prices
    ``"smle"``                    14       state_space  Maximum likelihood for shares and bonds
    ``"yield_curve"``             15       bonds        Least squares on one day's bond yields
    ``"joint_mle"``               15       bonds        Allows for a non-default spread
    ============================  =======  ===========  =======================================

    The ``exact`` family takes share prices to have no noise. Each method's algorithm and options
    are under "The methods" on the book's page "Estimation". They are also the help of its module,
    which is named by family and method, as in ``help("creditlib.estimators.bayesian.mcmc")``.

    A firm with prices has had no fatal jump, so under ``LelandJump`` every method measures the
    volatility between jumps, and adds the assumed jump variance to get ``sigma``.

    Args:
        firm: What is observed.
        model: ``"merton"``, ``"black_cox"``, ``"leland"``, ``"leland_toft"``, ``"leland_jump"``,
            ``"ericsson_reneby"``, ``"forte"``, ``"coordination"``, ``"asset_surplus"``,
            ``"geske"``, ``"longstaff_schwartz"``, ``"collin_dufresne_goldstein"``,
            ``"credit_grades"``, ``"fan_sundaresan"`` or a subclass of ``Model``. ``"zhou"`` and
            ``"duffie_lando"`` are refused, with the reason.
        method: One of the above.
        assume: Values for the model's fields, each a number, a dated Series or a function of the
            firm. A field not given here comes from the firm (``debt``, ``rate`` and ``coupon``),
            or else is the class's default. A number for ``maturity`` is the same on every date.
            A number for ``sigma``, ``mu``, a noise or a coefficient holds it fixed, and
            ``bond_noise`` stands for the noise of every bond. ``market_price_of_risk`` holds ``mu``
            at each date's rate plus that times sigma. In place of the dict, ``"typical"`` stands
            for ``typical_assumptions``, and a function of the firm may return one.
        estimate: Further fields to estimate, such as ``("covenant",)``. ``mle``,
            ``particle``, ``smle`` and ``joint_mle`` can. ``mm`` always estimates
            ``barrier_ratio``, and nothing else.
        cov_type: ``"classic"`` standard errors take returns to be normal and independent.
            ``"robust"`` ones allow for fat tails, volatility clustering and persistent errors in
            bond quotes, and are the ones to trust on real prices. Every interval follows. ``mle``,
            ``mm``, ``particle``, ``smle`` and ``joint_mle`` have them.
        seed: The only source of randomness, for ``particle``, ``mcmc`` and ``smle``.
        **options: The method's own.
    """
    check_options(method, options, cov_type)
    chosen = METHODS[method]
    if "seed" in chosen.options:
        options["seed"] = seed
    extras = chosen.extras(firm, options) if isinstance(firm, Firm) else {}
    problem = pose(firm, model, assume, estimate, chosen.always_frees, extras)
    if problem.freed and chosen.frees_no_field:
        raise CallError(
            f"{method} cannot estimate {', '.join(problem.freed)}: {chosen.frees_no_field}. Use "
            "method='mle', or give a value in assume."
        )
    found = chosen.run(problem, **options)
    found.method = method
    diagnose(found, options.get("survivorship", True), cov_type)
    if cov_type == "classic" or found.covariance is None:
        return chosen.result(found)
    if found.robust is None:
        raise InputError(
            "There are no robust errors here, since the estimate is on the edge of what the model "
            "allows. Check the assumed fields, or use cov_type='classic'."
        )
    return chosen.result(found.robust)


def typical_assumptions(firm: Firm, model: str | type[Model], **given: Any) -> dict[str, Any]:
    """The dict that ``assume="typical"`` stands for. Edit it, and pass it as ``assume``.

    It fills each field that the firm does not give, from its accounts where they allow it and else
    from the literature. Printed, it shows where each value came from, and so does the summary of a
    fit. The book's page "Real firms" has the recipes. Values in ``given`` are kept, and the others
    follow from them.

    >>> import creditlib as cl
    >>> kodak = cl.datasets.load_firm("kodak")
    >>> assume = cl.typical_assumptions(kodak, "leland", tax=0.35)
    >>> round(assume["maturity"], 1), assume["tax"], assume["default_cost"]
    (7.0, 0.35, 0.3)
    """
    _require_firm(firm)
    require_fittable(kind := model_class(model))
    return typical(_on_any_curve(firm, given), kind, given)


def pose(
    firm: Firm,
    model: str | type[Model],
    assume: Assume,
    estimate: Iterable[str],
    also_free: str | None,
    extras: Extras,
) -> Problem:
    _require_firm(firm)
    kind = model_class(model)
    names = [estimate] if isinstance(estimate, str) else list(estimate or ())
    assume = _resolved(assume, firm, kind)
    starts: dict[str, Any] = {}
    if isinstance(assume, Assumptions):  # A typical value gives way to an estimate, and starts it.
        assume, sources = assume.copy(), assume.sources
        freed = [x for x in sources if x in (*names, also_free) and sources[x] != GIVEN]
        starts = {x: assume.pop(x) for x in freed}
    if also_free is not None:
        fields = [field.name for field in dataclasses.fields(kind)]
        if also_free not in ("mu", *fields):
            raise CallError(
                f"This method varies {also_free}, which {kind.__name__} does not have. Choose a "
                f"model that does. The fields of this one are {', '.join(fields)}."
            )
        if also_free in assume:
            raise CallError(
                f"This method varies {also_free}, so leave it out of assume. To hold it fixed, fit "
                "with method='mle'."
            )
        names.append(also_free)
    firm = _on_any_curve(firm, assume)
    problem = Problem(firm, kind, _by_bond(assume, firm, extras), names, extras)
    problem.assumptions = rows_of(assume) if isinstance(assume, Assumptions) else ()
    for name in (starts.keys() & problem.freed.keys()) - STARTS.keys():
        problem.freed[name] = (float(np.ravel(starts[name])[-1]),)
    return problem


def _require_firm(firm: Firm) -> None:
    if not isinstance(firm, Firm):
        raise InputError(
            f"fit needs a Firm, not a {type(firm).__name__}. Build one: Firm(equity, debt, rate)."
        )


def _resolved(assume: Assume, firm: Firm, model: type[Model]) -> Mapping[str, Any]:
    if isinstance(assume, str) and assume == "typical":
        return typical_assumptions(firm, model)
    found = assume(firm) if callable(assume) else {} if assume is None else assume
    if not isinstance(found, Mapping):
        raise CallError("assume must be a dict, such as {'maturity': 5}, or else 'typical'.")
    return found


def _on_any_curve(firm: Firm, assume: Mapping[str, Any]) -> Firm:
    """A curve that is assumed serves the bonds too."""
    if isinstance(curve := assume.get("rate"), RateCurve):
        return amended(firm, **vars(observations(firm).on_curve(curve)))
    return firm


def _by_bond(assume: Mapping[str, Any], firm: Firm, extras: Extras) -> Mapping[str, Any]:
    """Shares out `bond_noise`. A slice or a hold-out may leave a bond with no quote to be noisy."""
    if not (observed := observations(firm)).issues:
        return assume
    noises = sorted(extras.keys() & map(noise_of, observed.issues))
    shared = dict.fromkeys(noises, assume["bond_noise"]) if "bond_noise" in assume else {}
    idle = {"bond_noise", *map(noise_of, observed.issues.keys() - observed.quoted_issues.keys())}
    return shared | {name: x for name, x in assume.items() if name not in idle}


def model_class(model: str | type[Model]) -> type[Model]:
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


def check_options(method: str, options: Mapping[str, Any], cov_type: str = "classic") -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if cov_type not in ("classic", "robust"):
        raise InputError(f"cov_type is {cov_type!r}. Choose 'classic' or 'robust'.")
    if cov_type == "robust" and (reason := METHODS[method].why_not_robust):
        raise InputError(f"{method} has no robust standard errors: {reason}.")
    accepted = METHODS[method].options
    if unknown := [name for name in options if name not in accepted]:
        raise InputError(
            f"{method} has no option {unknown[0]!r}. It takes {', '.join(accepted)}. "
            "A field of the model goes in assume."
        )
