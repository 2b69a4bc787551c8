"""Real firms that come with the package."""

from creditlib.inputs.bundled import load_firm

__all__ = ["load_firm"]
