"""What a panel asks of each window, and the row that answers it."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from creditlib.errors import CallError, InputError, collected_warnings
from creditlib.estimators.core.estimate import Estimate, Mu
from creditlib.estimators.core.result import estimate_of
from creditlib.estimators.fit import fit
from creditlib.estimators.methods import METHODS
from creditlib.firm.firm import Firm, observations
from creditlib.firm.windows import Windows
from creditlib.models.core.model import Model

RISKS = ["distance_to_default", "default_probability", "implied_distance"]


def _names_an_option(refusal: str, method: str) -> bool:
    first, _, rest = refusal.partition(" ")
    return first in METHODS[method].options and rest.startswith(("is ", "for ", "names "))


@dataclass(frozen=True)
class Job:
    model: type[Model]
    method: str
    options: Mapping[str, Any]
    assume: Any
    estimate: Any
    cov_type: str
    horizon: float
    mu: Mu
    entropy: int

    def row(self, windows: Windows, at: int) -> dict[str, Any]:
        with collected_warnings() as raised:
            try:
                row = self._fitted(windows.as_firm(at))
            except (CallError, MemoryError):
                raise
            except InputError as error:
                if _names_an_option(str(error), self.method):
                    raise
                row = {"status": str(error)}
            except Exception as error:  # A user's own model may raise anything.
                row = {"status": f"{type(error).__name__}: {error}"}
        return row | {"warnings": " ".join(x for x in dict.fromkeys(raised) if x != row["status"])}

    def _fitted(self, firm: Firm) -> dict[str, Any]:
        date = observations(firm).index[-1]
        identity = zlib.crc32(f"{firm.name} {date:%Y%m%d}".encode(errors="replace"))
        given = {"assume": self.assume, "estimate": self.estimate, "cov_type": self.cov_type}
        given["seed"] = np.random.SeedSequence([self.entropy, identity])
        result = estimate_of(fit(firm, self.model, self.method, **given, **self.options))
        status = result.non_convergence if result.failure else "ok"
        if result.failure and not result.is_partial:
            return {"status": status}
        limits = self._limits(result) if result.cov_type == "robust" else {}
        return self.figures(result) | limits | {"status": status}

    def figures(self, result: Estimate) -> dict[str, Any]:
        problem, last = result.problem, result.problem.dates.lasts
        return {
            "equity": problem.equity[last],
            "debt": problem.debt[last],
            "rate": result.last_model.rate,
            **result.reported,
            **dict.fromkeys(problem.freed.keys() - result.estimated, np.nan),
            "assets": result.last_assets,
            "sigma_error": result.std_errors()["sigma"],
            **{name: result.last_risk(name, self.horizon, self.mu) for name in RISKS},
        }

    def _limits(self, result: Estimate) -> dict[str, float]:
        limits = {"sigma": result.conf_int().T["sigma"].to_numpy()}
        limits |= {name: x[:, -1] for name, x in result.limits(self.horizon, self.mu).items()}
        return {
            f"{name}_{side}": value
            for name, pair in limits.items()
            for side, value in zip(("lower", "upper"), pair, strict=True)
        }
