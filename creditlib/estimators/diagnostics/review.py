"""What the checks share."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from creditlib._support.checks import Real
from creditlib.estimators.core.estimate import Estimate
from creditlib.estimators.core.lockstep import Inversions, Search
from creditlib.estimators.core.problem import Problem
from creditlib.estimators.core.returns import Returns
from creditlib.estimators.core.verdict import usual_horizon
from creditlib.estimators.exact.maximum import Sample, maximise, plausible_vols, samples
from creditlib.estimators.exact.surface import Surface, on_each_surface
from creditlib.models.core.asset_process import asset_process
from creditlib.models.core.fields import select

_RATE_MOVES_MATTER = 1.2
_AROUND = (0.8, 1.25)
_REMOTE = 1e-3
_TRIAL_SIGMAS = 16


@dataclass
class Review:
    """A fit, and the figures that several checks need. Each is worked out once, and on demand.

    The fit may be a batch's, and then each figure is for each window.
    """

    fit: Estimate
    survivorship: bool
    cov_type: str

    @functools.cached_property
    def horizon(self) -> Any:
        return usual_horizon(self.fit)

    @functools.cached_property
    def probability(self) -> Any:
        """Of default, risk-neutral and on the last date. It stands for the fit's conclusion."""
        return self.fit.last_risk("default_probability", self.horizon)

    def probability_at(self, sigma: Real) -> Any:
        """The same at another sigma, with the assets that the last price then implies."""
        problem = self.fit.problem
        model = problem.on_last_dates(problem.model(self.fit.params | {"sigma": sigma}))
        assets = model.implied_assets(problem.equity[problem.dates.lasts])
        return model.default_probability(assets, self.horizon)

    @functools.cached_property
    def returns(self) -> Returns:
        self.fit.problem.require_variation()
        return Returns.of_assets(self.fit.problem, self.fit.model, self.fit.assets)

    @functools.cached_property
    def rate_moves_matter(self) -> Any:
        """Whether moves in the rate add much to the implied returns."""
        if np.ndim(self.fit.model.rate) == 0:
            return False
        self.fit.problem.require_variation()
        moving, still = (self._implied_vol(x) for x in (self.fit.problem, self.at_last_rate))
        return moving > _RATE_MOVES_MATTER * still

    @property
    def at_last_rate(self) -> Problem:
        problem = self.fit.problem
        return problem.knowing(
            "rate", problem.dates.spread(problem.known["rate"][problem.dates.lasts])
        )

    def _implied_vol(self, problem: Problem) -> Any:
        model = problem.model(self.fit.params)
        assets = asset_process(model).implied_assets(problem.equity, self.fit.assets)
        return Returns.of_assets(problem, model, assets).vol_ratio()

    @functools.cached_property
    def likeliest_sigma(self) -> Any:
        """For a method with no likelihood. It is the fit's own, if that is plainly near enough."""
        fit, sigma = self.fit, self.fit.params["sigma"]
        # Only KMV's sigma takes in moves of the rate, as the likelihood's does.
        is_steadied = fit.method != "kmv" and self.rate_moves_matter
        problem, scan = self.at_last_rate if is_steadied else fit.problem, fit.model.first_passage
        # Where the implied assets do not depend on sigma, the KMV iteration is maximum likelihood.
        if np.all(is_remote := fit.method == "kmv" and not scan and self.probability < _REMOTE):
            return sigma
        windows = samples(problem)
        is_single = fit.method == "kmv" and (not scan or self._has_one_root(windows))

        def search(surface: Surface, start: tuple[float, bool, bool, Sample]) -> Search[float]:
            own, is_near, has_one_root, sample = start
            if has_one_root and not is_near:  # A search takes longer than the fit.
                logliks = []
                for multiple in (1, *_AROUND):
                    values = problem.held | {"sigma": multiple * own}
                    logliks.append((yield from surface.loglik(values)))
                is_near = logliks[0] > max(logliks[1:])
            if is_near:
                return own
            return (yield from maximise(problem, surface, sample, own, scan=scan))["sigma"]

        owns, *flags = map(problem.dates.listed, (sigma, is_remote, is_single))
        starts = list(zip(owns, *flags, windows, strict=True))
        inversions = Inversions(problem, sigma, fit.assets)
        found = on_each_surface(search, starts, inversions, self.survivorship)
        return problem.dates.gathered([found.get(at, own) for at, own in enumerate(owns)])

    def _has_one_root(self, windows: list[Sample]) -> Any:
        """Whether equity's volatility rises with sigma, even on the day of highest leverage.

        A second maximum needs a second sigma that gives equity the volatility that it had.
        """
        problem = self.fit.problem
        day = problem.dates.argmin(problem.equity / problem.book_assets)
        ends = problem.dates.each(np.transpose([plausible_vols(problem, x) for x in windows]))
        sigmas = problem.sigma_of(np.geomspace(ends[0], ends[1], _TRIAL_SIGMAS))
        try:
            model = replace(select(self.fit.model, problem.equity.shape, day), sigma=sigmas)
            vols = model.equity_vol(model.implied_assets(problem.equity[day]))
        except (TypeError, ValueError):  # The model refuses one, or a user's takes no such array.
            return False
        return (np.diff(vols, axis=0) > 0).all(axis=0)

    def with_fields_held(self, problem: Problem) -> Problem:
        for name in self.fit.problem.freed:
            problem = problem.holding(name, self.fit.params[name])
        return problem


@dataclass(frozen=True)
class Screened:
    """A check in two parts, so that a batch need look closely at only a few of its windows."""

    is_suspect: Callable[[Review], Any]
    """For each window. Where this is false, there is nothing to say."""
    findings: Callable[[Review], Iterator[str]]
    """For a single fit that is suspect."""

    def __call__(self, review: Review) -> Iterator[str]:
        if self.is_suspect(review):
            yield from self.findings(review)


def only_if(is_suspect: Callable[[Review], Any]) -> Callable[[Any], Screened]:
    return functools.partial(Screened, is_suspect)
