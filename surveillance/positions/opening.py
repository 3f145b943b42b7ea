"""A file of opening positions, as commands: all of it or none."""

from typing import IO

from django.utils.translation import gettext as _

from engine.book.market import MAX_QUANTITY
from engine.commands import SetPosition
from surveillance.journal.models import Feed
from surveillance.positions.forms import known_accounts, listed_series
from surveillance.readers.lists import read_positions
from surveillance.readers.row_count import FAULTS_SHOWN, FileFault, printable

# The engine takes the list in one turn, and no order is matched meanwhile.
MOST_ROWS = 50_000
MOST_BYTES = 20 * 2**20


class Unusable(Exception):
    def __init__(self, faults: list[str]) -> None:
        super().__init__(*faults)
        self.faults = faults


def read(stream: IO[bytes], size: int, feed: Feed, reason: str) -> list[SetPosition]:
    if size > MOST_BYTES:
        raise Unusable(
            [_("The file is over {size} MB. Split it.").format(size=MOST_BYTES // 2**20)]
        )
    try:
        positions = read_positions(stream, known_accounts=known_accounts(feed))
    except FileFault as fault:
        raise Unusable([line[:1].upper() + line[1:] for line in str(fault).splitlines()]) from None
    if len(positions) > MOST_ROWS:
        text = _("The file has more than {count} positions. Split it.")
        raise Unusable([text.format(count=f"{MOST_ROWS:,}")])
    listed, faults = set(listed_series(feed)), []
    for row in positions:
        place = {"account": printable(row.account), "series": printable(row.series)}
        if row.series not in listed:
            text = _("{account} in {series}: that series is unknown or has expired")
            faults.append(text.format(**place))
        elif abs(row.quantity) > MAX_QUANTITY:
            text = _("{account} in {series}: a position cannot be more than {most} contracts")
            faults.append(text.format(most=f"{MAX_QUANTITY:,}", **place))
    if faults[FAULTS_SHOWN:]:
        faults[FAULTS_SHOWN:] = [_("{count} rows cannot be used.").format(count=f"{len(faults):,}")]
    if faults:
        raise Unusable(faults)
    return [SetPosition(0, row.series, row.account, row.quantity, reason) for row in positions]
