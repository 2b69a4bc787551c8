"""Real firms, and figures by credit rating, that come with the package."""

from creditlib.inputs.bundled import load_firm
from creditlib.inputs.ratings import load_ratings

__all__ = ["load_firm", "load_ratings"]
