"""Published results, computed again."""

from creditlib.studies.ahangarani import ahangarani_2007, three_distances
from creditlib.studies.leland import leland_2007, rated_firm
from creditlib.studies.regression import weighted_regression
from creditlib.studies.ventura import default_effects, ventura_2018

__all__ = [
    "ahangarani_2007",
    "default_effects",
    "leland_2007",
    "rated_firm",
    "three_distances",
    "ventura_2018",
    "weighted_regression",
]
