"""Models map the value of a firm's assets to prices and to default risk."""

from creditlib.models.asset_surplus import AssetSurplus
from creditlib.models.base import Model
from creditlib.models.black_cox import BlackCox
from creditlib.models.coordination import CoordinationFailure
from creditlib.models.ericsson_reneby import EricssonReneby
from creditlib.models.forte import Forte
from creditlib.models.leland import Leland
from creditlib.models.leland_jump import LelandJump
from creditlib.models.leland_toft import LelandToft
from creditlib.models.merton import Merton

MODELS: dict[str, type[Model]] = {
    "merton": Merton,
    "black_cox": BlackCox,
    "leland": Leland,
    "leland_toft": LelandToft,
    "leland_jump": LelandJump,
    "ericsson_reneby": EricssonReneby,
    "forte": Forte,
    "coordination": CoordinationFailure,
    "asset_surplus": AssetSurplus,
}
