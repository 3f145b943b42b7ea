"""Which series a FIX message names, from everything that it says about its instrument."""

import re
import tomllib
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from engine import market_file
from engine.rulebook.revisions import Rulebook
from engine.rulebook.series import FUTURES_MONTHS, OPTION_MONTHS, futures_code, option_code
from surveillance.readers import maximums, venue
from surveillance.readers.fix.messages import Fields
from surveillance.readers.fix.tags import Tag
from surveillance.readers.times import MONTHS
from surveillance.readers.values import Numbers

TAGS = (
    Tag.Symbol, Tag.SecurityID, Tag.SecurityDesc, Tag.SecurityType, Tag.CFICode,
    Tag.MaturityMonthYear, Tag.MaturityDate, Tag.PutOrCall, Tag.StrikePrice,
)  # fmt: skip
LEG_TAGS = (
    Tag.LegSymbol, Tag.LegSecurityID, Tag.LegSecurityDesc, Tag.LegSecurityType, Tag.LegCFICode,
    Tag.LegMaturityMonthYear, Tag.LegMaturityDate, Tag.LegPutOrCall, Tag.LegStrikePrice,
)  # fmt: skip

_NO_SYMBOL = frozenset({"[N/A]", "N/A", "NA", "[NA]", "NONE"})
_TYPES = {
    "FUT": "future", "FUTURE": "future", "MLEG": "spread", "BAG": "spread", "COMB": "spread",
    "OPT": "option", "OOF": "option", "FOP": "option", "OOP": "option",
}  # fmt: skip
_RIGHTS = {"0": "put", "1": "call", "P": "put", "C": "call", "PUT": "put", "CALL": "call"}
_ROOT, _YEAR = r"(?P<root>[A-Z][A-Z\d]*?)", r"(?P<year>20\d\d|\d\d)"
_NAMED_MONTH = rf"(?P<name>{'|'.join(MONTHS).upper()})[A-Z]{{0,6}}[ -]?{_YEAR}"
_FUTURES = [
    re.compile(rf"{_ROOT}{month}(?: FUT(?:URES?)?)?", re.ASCII)
    for month in (
        rf" ?(?P<letter>[{FUTURES_MONTHS}])(?P<year>\d\d?)",
        rf"(?: FUT(?:URES?)?)?[ -]?{_NAMED_MONTH}",
        rf" ?{_YEAR}(?P<number>0[1-9]|1[0-2])",
    )
]
_OPTION = re.compile(r"(?P<root>[A-Z]+)(?P<strike>\d+(?:\.\d+)?)(?P<letter>[A-X])(?P<year>\d)")
_MATURITY = re.compile(r"(20\d\d)-?(0[1-9]|1[0-2])(?:-?\d\d|(W\d))?", re.ASCII | re.IGNORECASE)
_REMEMBERED = 10_000


class Instrument(NamedTuple):
    series: str
    """Blank if the message names no instrument."""
    identified: bool = True
    spread: bool = False


class _Contract(NamedTuple):
    root: str
    month: date
    """Only the last digit of its year counts, as in a series' code."""
    strike: Decimal | None = None
    right: str = ""

    @property
    def code(self) -> str:
        if self.strike is None:
            return futures_code(self.root, self.month)
        return option_code(self.root, self.month, self.strike, self.right)


class Instruments:
    """`by_id` holds what each sender's SecurityIDs were found to mean, and is added to."""

    def __init__(self, rulebook: Rulebook, by_id: dict[str, str]) -> None:
        self._roots = frozenset(rulebook.on(date.max).products)
        self._dated = {
            root
            for root in _exchange_roots()
            if root not in self._roots or rulebook.on(date.max).products[root].expiry != "none"
        }
        self._by_id, self._numbers = by_id, Numbers()
        self._found: dict[tuple[object, ...], Instrument] = {}

    def identify(self, fields: Fields, spread: bool = False) -> Instrument:
        key = (spread, *map(fields.get, TAGS))
        found = self._found.get(key)
        if found is None:
            if len(self._found) >= _REMEMBERED:
                self._found.clear()
            found = self._found[key] = self._identify(fields, spread)
        if Tag.SecurityID not in fields or found.spread:
            return found
        name = f"{fields.get(Tag.SenderCompID)} {fields[Tag.SecurityID]}"
        known = self._by_id.get(name)
        if found.identified and found.series != fields[Tag.SecurityID]:
            if known or len(self._by_id) < maximums.SYMBOLS:
                self._by_id[name] = found.series
        elif known and known.startswith(_symbol(fields)):
            return Instrument(known)
        return found

    def _identify(self, fields: Fields, spread: bool) -> Instrument:
        symbol, number = _symbol(fields), fields.get(Tag.SecurityID, "")
        description = fields.get(Tag.SecurityDesc, "")
        name, kinds = symbol or number or description, _kinds(fields)
        if not name:
            return Instrument("", spread=spread)
        if spread or "spread" in kinds or self._is_two_months(name):
            return Instrument(self._spread_name(name, description), spread=True)
        own = self._contract(name, self._roots)
        root = own.root if own else name.upper() if name.upper() in self._roots else name
        others = [self._contract(text, self._roots | {root}) for text in (description, number)]
        named = [contract for contract in (own, *others) if contract]
        if not symbol and named:
            root = named[0].root
        is_root = bool(named) or root in self._dated or root.isalpha()
        dated = Tag.MaturityMonthYear in fields or root in self._dated
        if not is_root or "other" in kinds or not (kinds or named or dated):
            return self._as_spelt(name, kinds, fields)
        contract = self._complete(root, named, kinds, fields)
        if contract and len(kinds) < 2:
            maturity = _MATURITY.fullmatch(fields.get(Tag.MaturityMonthYear, ""))
            week = f"-{maturity[3].upper()}" if maturity and maturity[3] else ""
            return Instrument(venue.symbol(contract.code + week))
        if root in self._roots and root not in self._dated and not named and "option" not in kinds:
            return Instrument(venue.symbol(root))  # A market file describes this very symbol.
        return _unidentified(name, fields)

    def _as_spelt(self, name: str, kinds: set[str], fields: Fields) -> Instrument:
        """Another venue's symbol, unless the rulebook would take it for something else."""
        underlying = "option" in kinds and name in self._roots
        if underlying or name.upper() in self._dated or self._contract(name, self._roots):
            return _unidentified(name, fields)
        description = fields.get(Tag.SecurityDesc, "")
        if name.isdecimal() and kinds & {"future", "option"} and description:
            name = description[: maximums.SYMBOL_LENGTH]  # The number is that of a whole product.
        return Instrument(venue.symbol(name))

    def _is_two_months(self, name: str) -> bool:
        """HSIH4/J4 or HSIH4-HSIJ4."""
        first, _, second = name.replace("-", "/").partition("/")
        near = self._contract(first, self._roots)
        texts = (second, near.root + second) if near and second else ()
        return any(self._contract(text, self._roots) for text in texts)

    def _spread_name(self, name: str, description: str) -> str:
        if name.isalnum() or self._contract(name, self._roots):
            name = f"{description or name} spread"
        return venue.symbol(name[-maximums.SYMBOL_LENGTH :])

    def _complete(
        self, root: str, named: list[_Contract], kinds: set[str], fields: Fields
    ) -> _Contract | None:
        """None if a part is missing, or two parts disagree."""
        months = {contract.month for contract in named} | _month(fields, Tag.MaturityMonthYear)
        # Some contracts mature in the month before their own, so the date is the last resort.
        months = months or _month(fields, Tag.MaturityDate)
        strikes = {contract.strike for contract in named if contract.strike}
        rights = {contract.right for contract in named if contract.right}
        if strike := self._strike(fields):
            strikes.add(strike)
        if len(months) != 1 or any(contract.root != root for contract in named):
            return None
        if not strikes and "option" not in kinds:
            # Some brokers fill in a future's PutOrCall, but then its type or its strike as well.
            future = kinds or named or Tag.PutOrCall not in fields or Tag.StrikePrice in fields
            return _Contract(root, months.pop()) if future else None
        cfi = fields.get(Tag.CFICode, "").upper()
        stated = (fields.get(Tag.PutOrCall, "").upper(), cfi[1:2] if cfi[:1] == "O" else "")
        rights |= {_RIGHTS[code] for code in stated if code in _RIGHTS}
        if len(strikes) != 1 or len(rights) != 1 or "future" in kinds:
            return None
        return _Contract(root, months.pop(), strikes.pop(), rights.pop())

    def _strike(self, fields: Fields) -> Decimal:
        """Zero if there is none, which is also how some brokers fill in a future's."""
        return self._numbers.decimal("strike", fields.get(Tag.StrikePrice, "0")).normalize() + 0

    def _contract(self, text: str, roots: frozenset[str]) -> _Contract | None:
        """HSIH4, HSIH24, HSI MAR24, HSI2403 or HSI17000C4, if its root is one of these."""
        code = " ".join(text.upper().split())
        if text in roots or code in roots or len(code) > maximums.SYMBOL_LENGTH:
            return None
        if (found := _OPTION.fullmatch(code)) and found["root"] in roots:
            right = "call" if found["letter"] in OPTION_MONTHS["call"] else "put"
            month = _in_decade(found["year"], OPTION_MONTHS[right].index(found["letter"]) + 1)
            return _Contract(found["root"], month, Decimal(found["strike"]).normalize() + 0, right)
        for pattern in _FUTURES:
            if (found := pattern.fullmatch(code)) and found["root"] in roots:
                parts = found.groupdict()
                if "letter" in parts:
                    number = FUTURES_MONTHS.index(parts["letter"]) + 1
                else:
                    number = int(parts.get("number") or MONTHS.index(parts["name"].lower()) + 1)
                return _Contract(found["root"], _in_decade(found["year"], number))
        return None


def _symbol(fields: Fields) -> str:
    symbol = fields.get(Tag.Symbol, "")
    return "" if symbol.upper() in _NO_SYMBOL else symbol


def _kinds(fields: Fields) -> set[str]:
    """By the security type and by the CFI code. Two kinds are a contradiction."""
    stated, cfi = fields.get(Tag.SecurityType, "").upper(), fields.get(Tag.CFICode, "").upper()
    kinds = set() if stated in ("", "NONE", "?") else {_TYPES.get(stated, "other")}
    if cfi.startswith(("FM", "OM", "K")):
        kinds.add("spread")
    elif cfi[:1] not in ("", "X", "M"):
        kinds.add({"F": "future", "O": "option"}.get(cfi[0], "other"))
    return kinds


def _month(fields: Fields, tag: str) -> set[date]:
    found = _MATURITY.fullmatch(fields.get(tag, ""))
    return {_in_decade(found[1], int(found[2]))} if found else set()


def _in_decade(year: str, month: int) -> date:
    return date(2000 + int(year[-1]), month, 1)


def _unidentified(name: str, fields: Fields) -> Instrument:
    """Under a name that no product has, and that keeps different instruments apart."""
    details = dict.fromkeys([name, *(fields[tag] for tag in TAGS[1:] if tag in fields)])
    mark = " (unidentified)"
    return Instrument(
        venue.symbol(" ".join(details)[: maximums.SYMBOL_LENGTH - len(mark)] + mark), False
    )


@cache
def _exchange_roots() -> frozenset[str]:
    """These have contract months, so the root alone names no series."""
    amended = tomllib.loads(market_file.shipped_text(market_file.AMENDMENTS))
    tables = [amended, *amended.get("revisions", ())]
    return frozenset(market_file.shipped_rulebook().on(date.max).products).union(
        *(table.get("products", ()) for table in tables)
    )
