"""Who trades: participants, their accounts, and the holders behind them."""

from typing import Annotated, Literal, get_args

from msgspec import Meta

from engine.rulebook.parameters import PUBLISHED, Parameters, about
from engine.rulebook.products import ProductClass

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
    approved_classes: Annotated[
        tuple[ProductClass, ...],
        about("Access", "Product classes it may trade", source="Trading Procedures, chapter 2"),
    ] = get_args(ProductClass)
    max_order_quantity: Annotated[
        int, about("Access", "Largest order", "contracts", "Rule 1208B", "0 for the product's.")
    ] = 0
    tailor_made_limit: Annotated[
        int,
        about(
            "Access",
            "Most tailor-made combinations",
            "a day",
            "Metal Procedures 3.8.6",
            "0 for the product's.",
        ),
    ] = 0
    prevent_self_match: Annotated[
        bool,
        about(
            "Access",
            "Prevent self-matches",
            source=PUBLISHED,
            note="Only in products with self-match prevention, which the amendments turn on.",
        ),
    ] = False

    @property
    def restricted(self) -> bool:
        barred = set(get_args(ProductClass)) - set(self.approved_classes)
        return bool(self.max_order_quantity or barred)

    def __post_init__(self) -> None:
        self.require_not_negative()


class OpeningPosition(Parameters, frozen=True, kw_only=True):
    account: str
    series: str
    quantity: Annotated[int, Meta(ge=-(10**9), le=10**9)]
