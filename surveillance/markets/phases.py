"""The phases of a trading day, in the reader's language."""

from django.utils.translation import pgettext_lazy

from engine.rulebook.timetable import Phase

_NAMES = {
    Phase.CLOSED: pgettext_lazy("phase", "Closed"),
    Phase.PRE_SESSION: pgettext_lazy("phase", "Pre-session"),
    Phase.PRE_OPENING: pgettext_lazy("phase", "Pre-opening"),
    Phase.PRE_OPEN_ALLOCATION: pgettext_lazy("phase", "Pre-open allocation"),
    Phase.OPEN_ALLOCATION: pgettext_lazy("phase", "Open allocation"),
    Phase.MATCHED: pgettext_lazy("phase", "Matched"),
    Phase.TRADING: pgettext_lazy("phase", "Trading"),
    Phase.SUSPENDED: pgettext_lazy("phase", "Suspended"),
}


def phase_name(phase: Phase) -> str:
    return str(_NAMES[phase])
