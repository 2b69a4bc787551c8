"""Models map the value of a firm's assets to prices and to default risk."""

from creditlib.models.core.model import Model
from creditlib.models.endogenous.asset_surplus import AssetSurplus
from creditlib.models.endogenous.duffie_lando import DuffieLando
from creditlib.models.endogenous.ericsson_reneby import EricssonReneby
from creditlib.models.endogenous.fan_sundaresan import FanSundaresan
from creditlib.models.endogenous.geske import Geske
from creditlib.models.endogenous.leland import Leland
from creditlib.models.endogenous.leland_jump import LelandJump
from creditlib.models.endogenous.leland_toft import LelandToft
from creditlib.models.exogenous.collin_dufresne_goldstein import CollinDufresneGoldstein
from creditlib.models.exogenous.credit_grades import CreditGrades
from creditlib.models.exogenous.forte import Forte
from creditlib.models.exogenous.longstaff_schwartz import LongstaffSchwartz
from creditlib.models.exogenous.zhou import Zhou
from creditlib.models.zero_coupon.black_cox import BlackCox
from creditlib.models.zero_coupon.coordination import CoordinationFailure
from creditlib.models.zero_coupon.merton import Merton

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
    "geske": Geske,
    "longstaff_schwartz": LongstaffSchwartz,
    "collin_dufresne_goldstein": CollinDufresneGoldstein,
    "zhou": Zhou,
    "duffie_lando": DuffieLando,
    "credit_grades": CreditGrades,
    "fan_sundaresan": FanSundaresan,
}
