"""Everything that the control page can do, in one table."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from engine import commands
from engine.book.market import MAX_QUANTITY
from engine.clock import DAY, MINUTE
from surveillance.control import choices
from surveillance.control.market import LiveMarket
from surveillance.rules.messages import Message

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


_SUSPENSION = Message("Metal Procedures 3.2; Currency and Stock Futures Procedures 4.2")
_WEATHER = Message("Metal Procedures 4.1; Currency Procedures 5.1")
_ACCESS = Message("Rule 1201(e)")
_PARTICIPANT = Target(
    "participant",
    Message("Participant"),
    choices.participants,
    Message("No participant is listed. An admin adds them."),
)

ACTIONS = {
    "suspend": Action(
        commands.Suspend,
        Message("Trading"),
        Message("Suspend trading"),
        Message("Suspended trading"),
        Message(
            "Trading stops at once and the orders in the book are cancelled; resuming does not "
            "bring them back. If a resumption has been announced, this calls it off."
        ),
        _SUSPENSION,
        Target("series", Message("Contract"), choices.contracts, Message("No contract is listed.")),
        drastic=True,
    ),
    "resume": Action(
        commands.Resume,
        Message("Trading"),
        Message("Announce a resumption"),
        Message("Announced a resumption"),
        Message("The market is told now, and the suspension ends when the notice runs out."),
        _SUSPENSION,
        Target("series", Message("Contract"), choices.suspended, Message("Nothing is suspended.")),
        {
            "notice_minutes": forms.IntegerField(
                label=_("Notice in minutes"),
                required=False,
                min_value=0,
                max_value=DAY // MINUTE - 1,
                help_text=_("Leave it blank for the contract's usual notice. 0 resumes at once."),
            )
        },
    ),
    "signal": Action(
        commands.Signal,
        Message("Weather"),
        Message("Record a signal hoisted"),
        Message("Recorded a weather signal"),
        Message(
            "The signal counts from the moment that you confirm. Until it is lowered, the "
            "timetable takes it never to end. Lowering it does not always give the lost hours "
            "back."
        ),
        _WEATHER,
        Target(
            "detail",
            Message("Signal"),
            choices.signals_down,
            Message("Every signal is in force already."),
        ),
        drastic=True,
    ),
    "signal-off": Action(
        commands.SignalOff,
        Message("Weather"),
        Message("Record a signal lowered"),
        Message("Recorded the end of a weather signal"),
        Message("The signal ends at the moment that you confirm."),
        _WEATHER,
        Target("detail", Message("Signal"), choices.signals_up, Message("No signal is in force.")),
    ),
    "cut-off": Action(
        commands.CutOff,
        Message("Access"),
        Message("Cut off a participant"),
        Message("Cut off a participant"),
        Message(
            "Its orders go inactive at once, its bulletin board posts are removed, and everything "
            "that it sends is refused."
        ),
        _ACCESS,
        _PARTICIPANT,
        drastic=True,
    ),
    "throttle": Action(
        commands.Throttle,
        Message("Access"),
        Message("Throttle a participant"),
        Message("Throttled a participant"),
        Message(
            "Commands beyond the cap in any one second are refused. It can always cancel its "
            "orders."
        ),
        _ACCESS,
        _PARTICIPANT,
        {
            "per_second": forms.IntegerField(
                label=_("Commands a second"),
                min_value=0,
                max_value=MAX_QUANTITY,
                help_text=_("0 lifts the throttle."),
            )
        },
    ),
    "reconnect": Action(
        commands.Reconnect,
        Message("Access"),
        Message("Restore access"),
        Message("Restored a participant's access"),
        Message(
            "Its cut-off and its throttle both end. Its orders stay inactive until it activates "
            "them."
        ),
        _ACCESS,
        Target(
            "participant",
            Message("Participant"),
            choices.restricted,
            Message("Nobody is cut off or throttled."),
        ),
    ),
    "site-failure": Action(
        commands.SiteFailure,
        Message("Site failure"),
        Message("Record a site failure"),
        Message("Recorded a site failure"),
        Message(
            "A countdown starts. When it ends the participant's orders go inactive, unless it has "
            "asked to keep them or to cancel them."
        ),
        _SUSPENSION,
        _PARTICIPANT,
    ),
    "site-keep": Action(
        commands.SiteKeep,
        Message("Site failure"),
        Message("Keep its orders active"),
        Message("Kept orders active after a site failure"),
        Message(
            "At the participant's request, the countdown stops and its orders stay in the book."
        ),
        _SUSPENSION,
        Target(
            "participant",
            Message("Participant"),
            choices.failed_sites,
            Message("No failure is counting down."),
        ),
    ),
    "site-cancel": Action(
        commands.SiteCancel,
        Message("Site failure"),
        Message("Cancel its orders"),
        Message("Cancelled orders after a site failure"),
        Message(
            "At the participant's request, all its orders are cancelled, inactive ones too. This "
            "cannot be undone."
        ),
        _SUSPENSION,
        _PARTICIPANT,
        drastic=True,
    ),
    "delete-combination": Action(
        commands.DeleteCombination,
        Message("Combinations and trades"),
        Message("Delete a tailor-made combination"),
        Message("Deleted a combination"),
        Message(
            "It is delisted and its orders are cancelled. Its trades stand unless you strike them "
            "out. This cannot be undone."
        ),
        Message("Metal Procedures 3.8; Stock Futures Procedures 4.10"),
        Target("series", Message("Combination"), choices.combinations, Message("None is listed.")),
        drastic=True,
    ),
    "strike-out": Action(
        commands.StrikeOut,
        Message("Combinations and trades"),
        Message("Strike out its trades"),
        Message("Struck out trades"),
        Message(
            "All of today's trades in the tailor-made combination are struck out, and their "
            "positions and fees reversed. This cannot be undone."
        ),
        Message("Metal Procedures 3.8.8; Stock Futures Procedures 4.10.8"),
        Target(
            "series",
            Message("Combination"),
            choices.traded_combinations,
            Message("None has traded today."),
        ),
        drastic=True,
    ),
    "strike-out-trade": Action(
        commands.StrikeOut,
        Message("Combinations and trades"),
        Message("Strike out an off-book trade"),
        Message("Struck out trades"),
        Message(
            "The block or bulletin board trade is struck out with all its legs, and their "
            "positions and fees reversed. This cannot be undone."
        ),
        Message("Rule 1215"),
        Target(
            "trade_id",
            Message("Trade"),
            choices.off_book_trades,
            Message("There is none today."),
            int,
        ),
        drastic=True,
    ),
    "message": Action(
        commands.Message,
        Message("Messages"),
        Message("Send a market message"),
        Message("Sent a market message"),
        Message(
            "It shows on every page, and to participants' programs, until an officer takes it down."
        ),
        "",
        None,
        {
            "text": forms.CharField(
                label=_("Message"),
                max_length=LONGEST_MESSAGE,
                widget=forms.Textarea,
                help_text=_("Everyone can read it, so name no participant."),
            )
        },
    ),
    "message-off": Action(
        commands.MessageOff,
        Message("Messages"),
        Message("Take down a message"),
        Message("Took down a market message"),
        Message("It stops showing, and stays in the list of past messages."),
        "",
        Target(
            "number",
            Message("Message"),
            choices.staff_messages,
            Message("No message is showing."),
            int,
        ),
    ),
}
