"""What the notebooks use: explorers, exercise checks, and a check on numbers in the prose."""

from creditlib.teaching.exercises.checking import check
from creditlib.teaching.explorer.declaration import Explorer
from creditlib.teaching.explorer.marks import Axis, Band, Dots, Line
from creditlib.teaching.explorer.slider import Slider
from creditlib.teaching.prose import stated

__all__ = ["Axis", "Band", "Dots", "Explorer", "Line", "Slider", "check", "stated"]
