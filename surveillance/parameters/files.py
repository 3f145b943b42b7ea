"""A market file or an account list, as the layers that it would add to the rulebook."""

from datetime import date
from pathlib import PurePath
from typing import IO

import msgspec
from msgspec.structs import replace

from engine import amendments, market_file
from engine.rulebook.accounts import Account
from engine.rulebook.revisions import Revision as Layer
from engine.rulebook.revisions import Rulebook, RulebookError
from surveillance.readers import lists, markets, maximums, unpack
from surveillance.readers.row_count import FileFault, RowCount, printable
from surveillance.readers.table import Table
from surveillance.reference import revisions

MOST_ACCOUNTS = 50_000
"""Every family's rules hold a copy of the accounts."""


def shipped(book: Rulebook) -> list[Layer]:
    """Only those that the site lacks. Loading one again would undo the site's changes since."""
    layers = amendments.not_loaded(book)
    try:
        revisions.extended(book, layers)
    except RulebookError as error:
        raise RulebookError(f"{market_file.AMENDMENTS}: {error}") from None
    return layers


def read(
    book: Rulebook, name: str, stream: IO[bytes], effective: date | None, encoding: str = ""
) -> list[Layer]:
    """Raises RulebookError, with a line for each fault. A market file's name ends in .toml."""
    name = printable(PurePath(name).name)
    if name.lower().endswith(".toml"):
        return _market(book, markets.read_market(name, stream), effective)
    try:
        accounts = _accounts(book, stream, effective, encoding or None)
    except FileFault as fault:
        lines = (f"{name}: {line}" for line in str(fault).splitlines())
        raise RulebookError("\n".join(lines)) from None
    return [Layer(0, {"accounts": accounts}, effective, name)]


def _market(book: Rulebook, market: markets.MarketFile, effective: date | None) -> list[Layer]:
    try:
        laid = market_file.lay_over(book, market.text, market.name)
    except RecursionError:
        raise RulebookError(f"{market.name}: its tables are nested too deeply") from None
    layers = [
        replace(layer, effective=layer.effective or effective)
        for layer in laid.revisions[len(book.revisions) :]
    ]
    try:
        if b"\\u0000" in msgspec.json.encode(layers):
            raise RulebookError("it holds the character \\u0000, which cannot be stored")
        revisions.extended(book, layers)
    except RulebookError as error:
        raise RulebookError(f"{market.name}: {error}") from None
    return layers


def _accounts(
    book: Rulebook, stream: IO[bytes], effective: date | None, encoding: str | None
) -> dict[str, dict[str, str]]:
    """Only what differs. A column that the list lacks is left as it is."""
    if unpack.size_of(stream) > maximums.MARKET_BYTES:
        raise FileFault(f"The file is over {maximums.format_size(maximums.MARKET_BYTES)}. Split it")
    days = {layer.effective or date.min for layer in book.revisions}
    standing = [book.on(day).accounts for day in ([effective] if effective else days)]
    stream.seek(0)
    listed = lists.read_accounts(stream, encoding, book.on(date.max).accounts)
    if len(listed) > MOST_ACCOUNTS:
        raise FileFault(f"The list has more than {MOST_ACCOUNTS:,} accounts")
    stream.seek(0)
    header = Table(stream, lists.ACCOUNTS, RowCount(), encoding).columns
    columns = [name for name in Account.__struct_fields__ if name in header]
    changed, unlisted = {}, Account()
    for code, account in listed.items():
        if "\0" in f"{code}{account.name}{account.participant}{account.holder}":
            raise FileFault(f"The account {printable(code)} has a character that is not text")
        known = {accounts.get(code) for accounts in standing}
        values = {
            name: getattr(account, name)
            for name in columns
            if any(getattr(old or unlisted, name) != getattr(account, name) for old in known)
        }
        if values or None in known:
            changed[code] = values
    return changed
