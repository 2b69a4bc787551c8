"""Finds `data/` and `book/`."""

from pathlib import Path
from typing import Literal


def bundled(name: Literal["data", "book"]) -> Path:
    """A wheel carries these folders inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name
