"""Models map the value of a firm's assets to prices and to default risk."""

from creditlib.models.base import Model
from creditlib.models.black_cox import BlackCox
from creditlib.models.merton import Merton

MODELS: dict[str, type[Model]] = {"merton": Merton, "black_cox": BlackCox}
