"""How much a file may hold. A day of ten million rows is under 2 GB as CSV and 4 GB as FIX."""

from engine.clock import DAY

GIGABYTE, MEGABYTE = 2**30, 2**20

FILE_BYTES = 8 * GIGABYTE
UNPACKED_BYTES = 16 * GIGABYTE
PACKING_RATIO = 500
"""Market data packs 5 to 50 times. Far more is refused without unpacking it all."""
RATIO_FROM_BYTES = 32 * MEGABYTE
LINE_BYTES = MEGABYTE
TITLE_LINES = 100
DBN_METADATA_BYTES = 64 * MEGABYTE
MARKET_BYTES = 16 * MEGABYTE

# A workbook, unlike every other file, is read whole.
WORKBOOK_BYTES = GIGABYTE
WORKBOOK_CELLS = 20_000_000

SYMBOLS = 50_000
SYMBOL_LENGTH = 64
CODE_LENGTH = 200
"""Of an account, participant or holder, which the database must be able to index."""
QUANTITY = 10**10
"""In a venue's file, which no engine of ours has checked. A day's must add up in 64 bits."""
YEARS = range(1980, 2100)
GAP = 3 * 366 * DAY
"""The clock passes through every day between two rows, so a mistyped year must be caught."""


def format_size(size: int) -> str:
    return f"{size // GIGABYTE} GB" if size >= GIGABYTE else f"{size // MEGABYTE} MB"
