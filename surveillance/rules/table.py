"""Every rule. To add one, write its module and list its class here."""

from surveillance.rules.base import Rule
from surveillance.rules.obvious_error import ObviousError
from surveillance.rules.vcm_band import VcmBand
from surveillance.rules.vcm_trigger import VcmTrigger

RULES: tuple[type[Rule], ...] = (
    ObviousError,
    VcmTrigger,
    VcmBand,
)

RECORDERS: tuple[type[Rule], ...] = ()
"""They raise nothing and keep what pages show, so scans and trials leave them out."""

TITLES: dict[str, str] = {name: title for rule in RULES for name, title in rule.titles.items()}
