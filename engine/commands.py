"""What can be asked of the exchange.

A command's tag is its order-file action and its fields are the columns. Commands are stored as
arrays, so a released field is never moved or removed: add new ones last, with a default.
"""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from msgspec import Struct

from engine.rulebook import Revision

Side = Literal["buy", "sell"]
OrderType = Literal["limit", "auction"]
Validity = Literal["day", "fak", "fok", "gtd", "gte"]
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
    """The exchange's staff cancel an order, in any phase."""

    sender = "exchange"

    series: str
    order_id: str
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


class Revise(Command, tag="revise"):
    sender = "system"

    revision: Revision


class Clock(Command, tag="clock"):
    """Let time pass. The first command that is not a revision starts the exchange's clock."""

    sender = "system"


COMMANDS: dict[str, type[Command]] = {
    str(kind.__struct_config__.tag): kind for kind in Command.__subclasses__()
}
ACTIONS = {action: kind for action, kind in COMMANDS.items() if kind.sender != "system"}
