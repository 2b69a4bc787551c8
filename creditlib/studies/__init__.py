"""Published results, computed again, and the tools to repeat them on other firms."""

from creditlib.studies.ahangarani import ahangarani_2007, three_distances
from creditlib.studies.bruche import bruche_2005
from creditlib.studies.experiments.runner import load_experiment, run_experiment
from creditlib.studies.holdout import hold_out
from creditlib.studies.leland import leland_2007, rated_firm
from creditlib.studies.regression import cross_section, weighted_regression
from creditlib.studies.sima import distance_ranges, terms_from_accounts
from creditlib.studies.ventura import default_effects, ventura_2018

__all__ = [
    "ahangarani_2007",
    "bruche_2005",
    "cross_section",
    "default_effects",
    "distance_ranges",
    "hold_out",
    "leland_2007",
    "load_experiment",
    "rated_firm",
    "run_experiment",
    "terms_from_accounts",
    "three_distances",
    "ventura_2018",
    "weighted_regression",
]
