"""Every parameter in force on one day. Its fields are the tables of a market file."""

from datetime import date
from decimal import Decimal
from functools import cached_property

from engine.rulebook.accounts import Account, OpeningPosition, Participant
from engine.rulebook.calendar import Calendar, CalendarName, Holidays, Override
from engine.rulebook.holders import Holder, Holders
from engine.rulebook.maker_schemes import Maker, Scheme, Waiver
from engine.rulebook.parameters import Parameters
from engine.rulebook.position_limits import GrantedLimit, SettlementPrice
from engine.rulebook.products import Product

_UNLISTED = Account()


class Terms(Parameters, frozen=True, kw_only=True, dict=True):
    version: int = 0
    """Number of the newest revision in force."""

    products: dict[str, Product] = {}
    accounts: dict[str, Account] = {}
    participants: dict[str, Participant] = {}
    positions: tuple[OpeningPosition, ...] = ()
    granted_limits: tuple[GrantedLimit, ...] = ()
    settlement_prices: tuple[SettlementPrice, ...] = ()
    previous_close: dict[str, Decimal] = {}
    calendar: dict[date, Override] = {}
    holidays: dict[str, Holidays] = {}
    """By year. One that is not here comes from the `holidays` package."""
    schemes: dict[str, Scheme] = {}
    makers: tuple[Maker, ...] = ()
    waivers: tuple[Waiver, ...] = ()

    def account(self, code: str) -> Account:
        return self.accounts.get(code, _UNLISTED)

    @cached_property
    def holders(self) -> Holders:
        return Holders(self.accounts, {maker.account for maker in self.makers})

    def holder_of(self, account: str, client: str = "") -> Holder:
        """Whose an order or a position is.

        It is the client's, if the order names one. That code belongs to the account's participant,
        and may name one of that participant's accounts or holders. Otherwise it is the holder's
        that the account names. If it names none, a house or maker account is its participant's,
        and any other account is its own holder.
        """
        return self.holders.of(account, client)

    def holder(self, account: str) -> str:
        """The name of the account's holder."""
        return self.holder_of(account).name

    def participant_of(self, account: str) -> str:
        """An account that names no participant is its own."""
        return self.account(account).participant or account

    @cached_property
    def kept_apart(self) -> dict[str, frozenset[str]]:
        """By account, all those of its participant, if that has chosen self-match prevention."""
        chosen: dict[str, set[str]] = {
            code: set() for code, each in self.participants.items() if each.prevent_self_match
        }
        for account in (*self.accounts, *chosen):
            if (participant := self.participant_of(account)) in chosen:
                chosen[participant].add(account)
        return {account: own for own in map(frozenset, chosen.values()) for account in own}

    def calendar_of(self, product: Product) -> Calendar:
        return Calendar(product.calendar, self.calendar, self.holidays, product.holiday_trading)

    def calendar_named(self, name: CalendarName = "XHKG") -> Calendar:
        return Calendar(name, self.calendar, self.holidays)

    def __post_init__(self) -> None:
        for root, product in self.products.items():
            for name in ("family", "underlying"):
                other = getattr(product, name)
                if other and other not in self.products:
                    raise ValueError(f"products.{root}: {name} {other!r} is not a product")
        for table in ("granted_limits", "settlement_prices"):
            for row in getattr(self, table):
                if row.product not in self.products:
                    raise ValueError(f"{table}: {row.product!r} is not a product")
        for series, price in self.previous_close.items():
            if not price.is_finite() or not 0 < price < 10**12:
                raise ValueError(f"previous_close.{series} must be above zero, and a real price")
        self._check_makers()

    def _check_makers(self) -> None:
        for root, product in self.products.items():
            if product.maker_scheme and product.maker_scheme not in self.schemes:
                raise ValueError(
                    f"products.{root}: maker_scheme {product.maker_scheme!r} is not one of "
                    + ", ".join(self.schemes)
                )
        for maker in self.makers:
            place, root = f"makers, {maker.account}", maker.product
            if root not in self.products:
                raise ValueError(f"{place}: {root!r} is not a product")
            if not self.products[root].maker_scheme:
                raise ValueError(f"{place}: products.{root} has no maker_scheme")
            for series in maker.series:
                if not series.startswith(root):
                    raise ValueError(f"{place}: {series!r} is not a series of {root}")
        for waiver in self.waivers:
            if waiver.product and waiver.product not in self.products:
                raise ValueError(f"waivers: {waiver.product!r} is not a product")
