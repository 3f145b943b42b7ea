"""Who trades: participants, their accounts, and the holders behind them."""

from typing import Annotated, Literal

from engine.parameters import Parameters, about

AccountKind = Literal["client", "house", "maker"]


class Account(Parameters, frozen=True, kw_only=True):
    name: Annotated[str, about("Account", "Name")] = ""
    participant: Annotated[str, about("Account", "Participant")] = ""
    kind: Annotated[AccountKind, about("Account", "Kind")] = "client"
    holder: Annotated[
        str, about("Account", "Holder", note="Accounts of one holder add up for position limits.")
    ] = ""


class Participant(Parameters, frozen=True, kw_only=True):
    name: Annotated[str, about("Participant", "Name")] = ""


class OpeningPosition(Parameters, frozen=True, kw_only=True):
    account: str
    series: str
    quantity: int
