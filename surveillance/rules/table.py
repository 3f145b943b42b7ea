"""Every rule. To add one, write its folder and list its class here, or see `site`."""

from inspect import getfile
from pathlib import Path

from surveillance.rules import site
from surveillance.rules.abuse.closing import MarkingTheClose
from surveillance.rules.abuse.large_orders import LargeOrders
from surveillance.rules.abuse.opening import OpeningManipulation
from surveillance.rules.abuse.wash import WashTrades
from surveillance.rules.base import Rule
from surveillance.rules.error_trade.rule import ErrorTrade
from surveillance.rules.makers.assignment import MakerAssignment
from surveillance.rules.makers.client_orders import MakerClientOrder
from surveillance.rules.makers.rule import MakerObligations
from surveillance.rules.obvious_error.rule import ObviousError
from surveillance.rules.positions.ledger import PositionLedger
from surveillance.rules.positions.rule import PositionLimits
from surveillance.rules.pre_open_outlier.rule import PreOpenOutlier
from surveillance.rules.procedures.invalid_trades import InvalidTrades
from surveillance.rules.procedures.kill_switch import KillSwitchUsed
from surveillance.rules.procedures.non_standard_cap import NonStandardCap
from surveillance.rules.recorders.board import Board
from surveillance.rules.recorders.replay import Waypoints
from surveillance.rules.recorders.trades import Trades
from surveillance.rules.vcm.audit import VcmBand
from surveillance.rules.vcm.recorder import VcmLimits
from surveillance.rules.vcm.trigger import VcmTrigger
from surveillance.rules.vcm.wrong_trigger import VcmWrongTrigger

_OURS: tuple[type[Rule], ...] = (
    ObviousError,
    PreOpenOutlier,
    ErrorTrade,
    InvalidTrades,
    KillSwitchUsed,
    NonStandardCap,
    VcmTrigger,
    VcmBand,
    VcmWrongTrigger,
    PositionLimits,
    MakerObligations,
    MakerAssignment,
    MakerClientOrder,
    OpeningManipulation,
    LargeOrders,
    WashTrades,
    MarkingTheClose,
)

RECORDERS: tuple[type[Rule], ...] = (
    Trades,
    Board,
    VcmLimits,
    Waypoints,
    PositionLedger,
)
"""They raise nothing and keep what pages show, so scans and trials leave them out."""

RULES = (*_OURS, *site.rules(beside=(*_OURS, *RECORDERS)))

RAISED_BY = {name: rule for rule in RULES for name in rule.titles}
"""By an alert's public name."""
TITLES = {name: rule.titles[name] for name, rule in RAISED_BY.items()}
PARTS = tuple(dict.fromkeys(rule.parameters for rule in RULES if rule.parameters))
"""The keys that the rules add to each product."""


def folders(name: str) -> list[Path]:
    """The folders of that name, such as `templates`, that lie beside a rule's module."""
    beside = dict.fromkeys(Path(getfile(rule)).with_name(name) for rule in RULES)
    return [folder for folder in beside if folder.is_dir()]
