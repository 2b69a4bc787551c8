"""`fit`: any model with any method."""

import dataclasses
import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from creditlib._support.randomness import Seed
from creditlib.errors import InputError
from creditlib.estimators.core.problem import Extras, Problem, noise_of
from creditlib.estimators.core.result import Fit
from creditlib.estimators.diagnostics import diagnose
from creditlib.estimators.methods import METHODS
from creditlib.firm.firm import Firm, observations
from creditlib.models import MODELS
from creditlib.models.core.model import Model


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
    are under "The methods" on the book's page "The library". They are also the help of its module,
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
            ``bond_noise`` stands for the noise of every bond.
        estimate: Further fields to estimate, such as ``("covenant",)``. ``mle``,
            ``particle``, ``smle`` and ``joint_mle`` can. ``mm`` always estimates
            ``barrier_ratio``, and nothing else.
        seed: The only source of randomness, for ``particle``, ``mcmc`` and ``smle``.
        **options: The method's own.
    """
    check_options(method, options)
    chosen = METHODS[method]
    if "seed" in chosen.options:
        options["seed"] = seed
    extras = chosen.extras(firm, options) if isinstance(firm, Firm) else {}
    problem = pose(firm, model, assume, estimate, chosen.always_frees, extras)
    if problem.freed and chosen.frees_no_field:
        raise InputError(
            f"{method} cannot estimate {', '.join(problem.freed)}: {chosen.frees_no_field}. Use "
            "method='mle', or give a value in assume."
        )
    found = chosen.run(problem, **options)
    found.method = method
    diagnose(found, options.get("survivorship", True))
    return chosen.result(found)


def pose(
    firm: Firm,
    model: str | type[Model],
    assume: Mapping[str, Any] | None,
    estimate: Iterable[str],
    also_free: str | None,
    extras: Extras,
) -> Problem:
    if not isinstance(firm, Firm):
        raise InputError(
            f"fit needs a Firm, not a {type(firm).__name__}. Build one: Firm(equity, debt, rate)."
        )
    if not isinstance(assume, Mapping | None):
        raise InputError("assume must be a dict, such as {'maturity': 5}.")
    kind, assume = model_class(model), assume or {}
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
    return Problem(firm, kind, _by_bond(assume, firm, extras), names, extras)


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


def check_options(method: str, options: Mapping[str, Any]) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    accepted = METHODS[method].options
    if unknown := [name for name in options if name not in accepted]:
        raise InputError(
            f"{method} has no option {unknown[0]!r}. It takes {', '.join(accepted)}. "
            "A field of the model goes in assume."
        )
