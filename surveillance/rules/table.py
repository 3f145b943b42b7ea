"""Every rule. To add one, write its module and list its class here."""

from surveillance.rules.base import Rule
from surveillance.rules.invalid_trades import InvalidTrades
from surveillance.rules.kill_switch import KillSwitchUsed
from surveillance.rules.makers.client_orders import MakerClientOrder
from surveillance.rules.makers.rule import MakerObligations
from surveillance.rules.non_standard_cap import NonStandardCap
from surveillance.rules.obvious_error import ObviousError
from surveillance.rules.position_limits import PositionLimits
from surveillance.rules.recorders.board import Board
from surveillance.rules.recorders.limits import VcmLimits
from surveillance.rules.recorders.positions import PositionLedger
from surveillance.rules.recorders.replay import Waypoints
from surveillance.rules.recorders.trades import Trades
from surveillance.rules.vcm_band import VcmBand
from surveillance.rules.vcm_trigger import VcmTrigger

RULES: tuple[type[Rule], ...] = (
    ObviousError,
    InvalidTrades,
    KillSwitchUsed,
    NonStandardCap,
    VcmTrigger,
    VcmBand,
    PositionLimits,
    MakerObligations,
    MakerClientOrder,
)

RECORDERS: tuple[type[Rule], ...] = (
    Trades,
    Board,
    VcmLimits,
    Waypoints,
    PositionLedger,
)
"""They raise nothing and keep what pages show, so scans and trials leave them out."""

TITLES: dict[str, str] = {name: title for rule in RULES for name, title in rule.titles.items()}
