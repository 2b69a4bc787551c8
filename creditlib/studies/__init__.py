"""Published results, computed again."""

from creditlib.studies.leland import leland_2007, rated_firm

__all__ = ["leland_2007", "rated_firm"]
