"""Position lists and account lists. Each is taken whole, or refused with a FileFault."""

from collections.abc import Callable, Iterable
from typing import IO, TypeVar, get_args

from engine.rulebook.accounts import Account, AccountKind, OpeningPosition
from surveillance.readers import values
from surveillance.readers.row_count import FileFault, RowCount, RowFault
from surveillance.readers.table import Layout, Table

Item = TypeVar("Item")

_ACCOUNT_ALIASES = {"account_code": "account", "account_id": "account", "code": "account"}
POSITIONS = Layout(
    ("account", "series", "quantity"),
    aliases={**_ACCOUNT_ALIASES, "qty": "quantity", "position": "quantity", "symbol": "series"},
    optional=("side",),
)
ACCOUNTS = Layout(
    ("account",), ("name", "participant", "kind", "holder"), {**_ACCOUNT_ALIASES, "type": "kind"}
)
_LARGEST_POSITION = 10**9


def read_positions(
    stream: IO[bytes], encoding: str | None = None, known_accounts: Iterable[str] = ()
) -> list[OpeningPosition]:
    """Short is negative, or a `side` column says long or short."""
    table = Table(stream, POSITIONS, RowCount(), encoding)
    numbers, accounts = values.Numbers(table.delimiter), values.Codes(known_accounts)

    def read(row: dict[str, str]) -> tuple[str, OpeningPosition]:
        account, series = accounts[_needed(row, "account")], _needed(row, "series")
        quantity = numbers.whole("quantity", _needed(row, "quantity"))
        if abs(quantity) > _LARGEST_POSITION:
            raise RowFault(row["quantity"], "The quantity is too large")
        if row.get("side"):
            side = values.choice("side", row["side"], ("long", "short", "buy", "sell"))
            if quantity < 0 and side in ("long", "buy"):
                raise RowFault(row["quantity"], "The quantity is negative, but the side is long")
            quantity = abs(quantity) if side in ("long", "buy") else -abs(quantity)
        series = values.tidy(series).upper()
        position = OpeningPosition(account=account, series=series, quantity=quantity)
        return f"{account} in {series}", position

    return list(_read(table, read).values())


def read_accounts(
    stream: IO[bytes], encoding: str | None = None, known_accounts: Iterable[str] = ()
) -> dict[str, Account]:
    table = Table(stream, ACCOUNTS, RowCount(), encoding)
    codes, participants, holders = values.Codes(known_accounts), values.Codes(), values.Codes()

    def read(row: dict[str, str]) -> tuple[str, Account]:
        kind = values.choice("kind", row.get("kind") or "client", get_args(AccountKind))
        # Two spellings of one holder would split its position, and could hide a breach.
        names = {
            "name": row.get("name", ""),
            "participant": participants[row.get("participant", "")],
            "holder": holders[row.get("holder", "")],
        }
        return codes[_needed(row, "account")], Account(kind=kind, **names)  # type: ignore[arg-type]

    return _read(table, read)


def _needed(row: dict[str, str], column: str) -> str:
    if not row[column]:
        raise RowFault("", f"The {column} is blank")
    return row[column]


def _read(table: Table, read: Callable[[dict[str, str]], tuple[str, Item]]) -> dict[str, Item]:
    items: dict[str, Item] = {}
    lines: dict[str, int] = {}
    for line, cells in table:
        try:
            key, item = read({name: cells[at].strip() for name, at in table.columns.items()})
            if key in items:
                raise RowFault(key, f"This is already on {table.row_count.unit} {lines[key]}")
        except RowFault as fault:
            table.row_count.fault(line, fault)
            continue
        items[key], lines[key] = item, line
    table.row_count.close()
    if not items:
        raise FileFault("The list has no rows under its header")
    return items
