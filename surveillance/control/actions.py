"""Everything that the control page can do, in one table."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django import forms

from engine import commands
from engine.book.market import MAX_QUANTITY
from engine.clock import DAY, MINUTE
from surveillance.control import choices
from surveillance.control.market import LiveMarket

LONGEST_MESSAGE = 300


class Target(NamedTuple):
    """What is acted on. `field` is the command's."""

    field: str
    label: str
    choices: Callable[[LiveMarket], Sequence[tuple[str, Any]]]
    none: str
    coerce: Callable[[str], Any] = str


class Action(NamedTuple):
    command: Callable[..., commands.Command]
    group: str
    title: str
    audited: str
    effect: str
    clause: str
    target: Target | None
    extras: dict[str, forms.Field] = {}
    drastic: bool = False


_SUSPENSION = "Metal Procedures 3.2; Currency and Stock Futures Procedures 4.2"
_WEATHER = "Metal Procedures 4.1; Currency Procedures 5.1"
_ACCESS = "Rule 1201(e)"
_PARTICIPANT = Target(
    "participant",
    "Participant",
    choices.participants,
    "No participant is listed. An admin adds them.",
)

ACTIONS = {
    "suspend": Action(
        commands.Suspend, "Trading",
        "Suspend trading", "Suspended trading",
        "Trading stops at once and the orders in the book are cancelled; resuming does not bring "
        "them back. If a resumption has been announced, this calls it off.",
        _SUSPENSION,
        Target("series", "Contract", choices.contracts, "No contract is listed."),
        drastic=True,
    ),
    "resume": Action(
        commands.Resume, "Trading",
        "Announce a resumption", "Announced a resumption",
        "The market is told now, and the suspension ends when the notice runs out.",
        _SUSPENSION,
        Target("series", "Contract", choices.suspended, "Nothing is suspended."),
        {
            "notice_minutes": forms.IntegerField(
                label="Notice in minutes", required=False, min_value=0, max_value=DAY // MINUTE - 1,
                help_text="Leave it blank for the contract's usual notice. 0 resumes at once.",
            )
        },
    ),
    "signal": Action(
        commands.Signal, "Weather",
        "Record a signal hoisted", "Recorded a weather signal",
        "The signal counts from the moment that you confirm. Until it is lowered, the timetable "
        "takes it never to end. Lowering it does not always give the lost hours back.",
        _WEATHER,
        Target("detail", "Signal", choices.signals_down, "Every signal is in force already."),
        drastic=True,
    ),
    "signal-off": Action(
        commands.SignalOff, "Weather",
        "Record a signal lowered", "Recorded the end of a weather signal",
        "The signal ends at the moment that you confirm.",
        _WEATHER,
        Target("detail", "Signal", choices.signals_up, "No signal is in force."),
    ),
    "cut-off": Action(
        commands.CutOff, "Access",
        "Cut off a participant", "Cut off a participant",
        "Its orders go inactive at once, its bulletin board posts are removed, and everything that "
        "it sends is refused.",
        _ACCESS, _PARTICIPANT, drastic=True,
    ),
    "throttle": Action(
        commands.Throttle, "Access",
        "Throttle a participant", "Throttled a participant",
        "Commands beyond the cap in any one second are refused. It can always cancel its orders.",
        _ACCESS, _PARTICIPANT,
        {
            "per_second": forms.IntegerField(
                label="Commands a second", min_value=0, max_value=MAX_QUANTITY,
                help_text="0 lifts the throttle.",
            )
        },
    ),
    "reconnect": Action(
        commands.Reconnect, "Access",
        "Restore access", "Restored a participant's access",
        "Its cut-off and its throttle both end. Its orders stay inactive until it activates them.",
        _ACCESS,
        Target("participant", "Participant", choices.restricted, "Nobody is cut off or throttled."),
    ),
    "site-failure": Action(
        commands.SiteFailure, "Site failure",
        "Record a site failure", "Recorded a site failure",
        "A countdown starts. When it ends the participant's orders go inactive, unless it has "
        "asked to keep them or to cancel them.",
        _SUSPENSION, _PARTICIPANT,
    ),
    "site-keep": Action(
        commands.SiteKeep, "Site failure",
        "Keep its orders active", "Kept orders active after a site failure",
        "At the participant's request, the countdown stops and its orders stay in the book.",
        _SUSPENSION,
        Target("participant", "Participant", choices.failed_sites, "No failure is counting down."),
    ),
    "site-cancel": Action(
        commands.SiteCancel, "Site failure",
        "Cancel its orders", "Cancelled orders after a site failure",
        "At the participant's request, all its orders are cancelled, inactive ones too. This "
        "cannot be undone.",
        _SUSPENSION, _PARTICIPANT, drastic=True,
    ),
    "delete-combination": Action(
        commands.DeleteCombination, "Combinations and trades",
        "Delete a tailor-made combination", "Deleted a combination",
        "It is delisted and its orders are cancelled. Its trades stand unless you strike them "
        "out. This cannot be undone.",
        "Metal Procedures 3.8; Stock Futures Procedures 4.10",
        Target("series", "Combination", choices.combinations, "None is listed."),
        drastic=True,
    ),
    "strike-out": Action(
        commands.StrikeOut, "Combinations and trades",
        "Strike out its trades", "Struck out trades",
        "All of today's trades in the tailor-made combination are struck out, and their positions "
        "and fees reversed. This cannot be undone.",
        "Metal Procedures 3.8.8; Stock Futures Procedures 4.10.8",
        Target("series", "Combination", choices.traded_combinations, "None has traded today."),
        drastic=True,
    ),
    "strike-out-trade": Action(
        commands.StrikeOut, "Combinations and trades",
        "Strike out an off-book trade", "Struck out trades",
        "The block or bulletin board trade is struck out with all its legs, and their positions "
        "and fees reversed. This cannot be undone.",
        "Rule 1215",
        Target("trade_id", "Trade", choices.off_book_trades, "There is none today.", int),
        drastic=True,
    ),
    "message": Action(
        commands.Message, "Messages",
        "Send a market message", "Sent a market message",
        "It shows on every page, and to participants' programs, until an officer takes it down.",
        "", None,
        {
            "text": forms.CharField(
                label="Message", max_length=LONGEST_MESSAGE, widget=forms.Textarea,
                help_text="Everyone can read it, so name no participant.",
            )
        },
    ),
    "message-off": Action(
        commands.MessageOff, "Messages",
        "Take down a message", "Took down a market message",
        "It stops showing, and stays in the list of past messages.",
        "",
        Target("number", "Message", choices.staff_messages, "No message is showing.", int),
    ),
}  # fmt: skip
