"""What can be asked of the exchange.

A command's tag is its order-file action and its fields are the columns. Commands are stored as
arrays, so a released field is never moved or removed: add new ones last, with a default.
"""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from msgspec import Struct

from engine.rulebook.revisions import Revision

Side = Literal["buy", "sell"]
OrderType = Literal["limit", "auction"]
Validity = Literal["day", "fak", "fok", "gtd", "gte"]
SignalKind = Literal["typhoon", "rainstorm", "extreme"]
Sender = Literal["participant", "exchange", "system"]


class Command(Struct, array_like=True, gc=False):
    sender: ClassVar[Sender] = "participant"
    """Who may send it. System commands are not order-file actions."""

    time: int


class New(Command, tag="new"):
    series: str
    order_id: str
    account: str
    side: Side
    price: Decimal | None
    quantity: int
    order_type: OrderType = "limit"
    validity: Validity = "day"
    good_till: date | None = None
    text: str = ""
    client: str = ""
    """The client that the order is for, if the participant names one."""


class Amend(Command, tag="amend"):
    """None leaves a field as it was. `quantity` is the new quantity left to fill."""

    series: str
    order_id: str
    account: str = ""
    price: Decimal | None = None
    quantity: int | None = None
    validity: Validity | None = None
    good_till: date | None = None
    text: str | None = None


class Cancel(Command, tag="cancel"):
    series: str
    order_id: str
    account: str = ""


class Inactivate(Command, tag="inactivate"):
    """Take an order out of the book, but keep it."""

    series: str
    order_id: str
    account: str = ""


class Activate(Command, tag="activate"):
    """Put an inactive order back in the book, at the back of the queue."""

    series: str
    order_id: str
    account: str = ""


class Quote(Command, tag="quote"):
    """Replace the account's two-sided quote in a series. A side with no price is withdrawn."""

    series: str
    account: str
    bid: Decimal | None = None
    ask: Decimal | None = None
    quantity: int = 0
    ask_quantity: int | None = None
    """If it differs from the bid's."""
    client: str = ""


class Block(Command, tag="block"):
    """`account` takes `side` against `counterparty`. A strategy gives priced `legs` instead."""

    account: str
    counterparty: str
    series: str = ""
    side: Side | None = None
    price: Decimal | None = None
    quantity: int = 0
    order_id: str = ""
    legs: str = ""
    client: str = ""
    counterparty_client: str = ""


class TailorMade(Command, tag="tailor_made"):
    """An order in the combination with these `legs`, which is listed if it is new."""

    legs: str
    """What buying one does, as "buy 1 GDUG7; sell 2 GDUH7; buy 1 GDUJ7"."""
    order_id: str
    account: str
    side: Side
    price: Decimal
    quantity: int
    client: str = ""


class NonStandard(Command, tag="non_standard"):
    """Fill every leg at its limit or better, or none."""

    legs: str
    """As "buy 5 CUSG7 @ 6.8500; sell 10 CUSH7 @ 6.8700"."""
    order_id: str
    account: str
    client: str = ""


class BulletinPost(Command, tag="bulletin_post"):
    """Post a strategy on the bulletin board."""

    legs: str
    """As "buy 5 CUSG7; sell 5 CUSH7"."""
    order_id: str
    account: str
    price: Decimal
    """Quantity times price over the legs bought, less the same over the legs sold."""
    client: str = ""


class BulletinAmend(Command, tag="bulletin_amend"):
    """Change a posted strategy, which loses its priority. A blank stays as it was."""

    order_id: str
    account: str
    price: Decimal | None = None
    legs: str = ""


class BulletinCancel(Command, tag="bulletin_cancel"):
    """Take a strategy off the bulletin board."""

    order_id: str
    account: str


class BulletinAccept(Command, tag="bulletin_accept"):
    """Take the other side of the posted strategy `order_id`."""

    legs: str
    """What `account` does, with prices, as "sell 5 CUSG7 @ 6.8500; buy 5 CUSH7 @ 6.8700"."""
    order_id: str
    account: str
    client: str = ""


class RiskLimits(Command, tag="risk_limits"):
    """Set an account's risk controls. 0 means no limit."""

    account: str
    max_quantity: int = 0
    max_position: int = 0
    """Net contracts in one product, were all its orders on one side to fill."""


class KillSwitch(Command, tag="kill_switch"):
    """Cancel an account's orders and refuse new ones."""

    account: str
    reason: str = ""


class KillSwitchOff(Command, tag="kill_switch_off"):
    """Let an account enter orders again."""

    account: str


class QuoteRequest(Command, tag="quote_request"):
    series: str
    account: str = ""


class Underlying(Command, tag="underlying"):
    """The market in the underlying share. `series` is the product's root."""

    sender = "exchange"

    series: str
    bid: Decimal | None = None
    ask: Decimal | None = None
    price: Decimal | None = None


class ExchangeCancel(Command, tag="exchange_cancel"):
    """The exchange's staff cancel an order, in any phase, if it meets the conditions given."""

    sender = "exchange"

    series: str
    order_id: str
    reason: str = ""
    officer: str = ""
    price: Decimal | None = None
    quantity: int | None = None
    during: Literal["any", "pre_open"] = "any"
    """With `pre_open`, only while the order is in a book that has yet to match."""


class Suspend(Command, tag="suspend"):
    """Stop trading and cancel the orders in a series, or in every series of a root."""

    sender = "exchange"

    series: str
    reason: str = ""
    officer: str = ""


class Resume(Command, tag="resume"):
    """Announce a resumption, with the usual notice unless another is given."""

    sender = "exchange"

    series: str
    notice_minutes: int | None = None
    reason: str = ""
    officer: str = ""


class Signal(Command, tag="signal"):
    """Typhoon signal 8, a black rainstorm warning or extreme conditions come into force."""

    sender = "exchange"

    detail: SignalKind
    reason: str = ""
    officer: str = ""


class SignalOff(Command, tag="signal_off"):
    """A weather signal ends."""

    sender = "exchange"

    detail: SignalKind
    reason: str = ""
    officer: str = ""


class SiteFailure(Command, tag="site_failure"):
    """A participant's site has failed: its orders will go inactive unless it asks otherwise."""

    sender = "exchange"

    participant: str
    reason: str = ""
    officer: str = ""


class SiteKeep(Command, tag="site_keep"):
    """A participant whose site failed asks to keep its orders active."""

    sender = "exchange"

    participant: str
    reason: str = ""
    officer: str = ""


class SiteCancel(Command, tag="site_cancel"):
    """A participant whose site failed asks to cancel its orders."""

    sender = "exchange"

    participant: str
    reason: str = ""
    officer: str = ""


class CutOff(Command, tag="cut_off"):
    """Refuse a participant's commands and make its orders inactive."""

    sender = "exchange"

    participant: str
    reason: str = ""
    officer: str = ""


class Throttle(Command, tag="throttle"):
    """Cap a participant's commands in any one second. 0 lifts the cap."""

    sender = "exchange"

    participant: str
    per_second: int
    reason: str = ""
    officer: str = ""


class Reconnect(Command, tag="reconnect"):
    """End a participant's cut-off and throttle."""

    sender = "exchange"

    participant: str
    reason: str = ""
    officer: str = ""


class DeleteCombination(Command, tag="delete_combination"):
    """Delete a tailor-made combination and cancel its orders."""

    sender = "exchange"

    series: str
    reason: str = ""
    officer: str = ""


class StrikeOut(Command, tag="strike_out"):
    """Strike out today's trades in a tailor-made `series`, or one off-book trade's legs."""

    sender = "exchange"

    series: str = ""
    trade_id: int | None = None
    reason: str = ""
    officer: str = ""
    trade_ids: str = ""
    """In place of those: error trades of any kind in `series`, with spaces between their ids."""


class Message(Command, tag="message"):
    """Tell the market something. It stands until it is taken down."""

    sender = "exchange"

    text: str
    reason: str = ""
    officer: str = ""


class MessageOff(Command, tag="message_off"):
    """Take down a message. They are numbered from 1, in the order sent."""

    sender = "exchange"

    number: int
    reason: str = ""
    officer: str = ""


class AdjustPosition(Command, tag="adjust_position"):
    """Add `quantity`, negative for short. With a counterparty it is a transfer from them."""

    sender = "exchange"

    series: str
    account: str
    quantity: int
    counterparty: str = ""
    reason: str = ""


class SetPosition(Command, tag="set_position"):
    """State what an account holds, as an opening position does."""

    sender = "exchange"

    series: str
    account: str
    quantity: int
    reason: str = ""


class RandomCutOff(Command, tag="random_cut_off"):
    """End pre-opening or pre-open allocation now: in a series, a root, or if blank everywhere."""

    sender = "exchange"

    series: str = ""


class Revise(Command, tag="revise"):
    sender = "system"

    revision: Revision


class Interruption(Command, tag="interruption"):
    """The exchange was not running from `time` to `until`."""

    sender = "system"

    until: int


class Clock(Command, tag="clock"):
    """Let time pass. The first command that is not a revision starts the exchange's clock."""

    sender = "system"


COMMANDS: dict[str, type[Command]] = {
    str(kind.__struct_config__.tag): kind for kind in Command.__subclasses__()
}
ACTIONS = {action: kind for action, kind in COMMANDS.items() if kind.sender != "system"}
