"""Numbers, codes and choices as people type them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import TypeVar

from surveillance.readers import maximums
from surveillance.readers.row_count import RowCount, RowFault
from surveillance.readers.table import squash
from surveillance.rules.messages import Message

Value = TypeVar("Value")

_REMEMBERED = 100_000
_LARGEST = 2**62
_NOTHING = frozenset({"", "-", "–", "—", "n/a", "na", "null", "none"})
_CURRENCY = re.compile(r"(?i)(?:HK|US|NT)?[$¥€£]|HKD|USD|RMB|CN[HY]")
_PLAIN = re.compile(r"(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3}){0,8}(?:\.\d{0,30})?", re.ASCII)
_DECIMAL_COMMA = re.compile(
    r"(?:\d{1,30}|[1-9]\d{0,2}(?:[. ]\d{3}){1,8}),\d{1,30}|[1-9]\d{0,2}(?:\.\d{3}){2,8}", re.ASCII
)
_CONTROL = re.compile(r"[\0-\x1f\x7f-\x9f]")
_WITH_DECIMALS = re.compile(r"(0|[1-9]\d*)\.0+", re.ASCII)
_SHORTENED = re.compile(r"\d\.\d+[eE]\+\d\d", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

SYNONYMS = {
    "b": "buy", "bid": "buy", "bought": "buy", "買": "buy", "買入": "buy",
    "s": "sell", "ask": "sell", "offer": "sell", "sold": "sell", "賣": "sell", "賣出": "sell",
    "沽": "sell", "沽出": "sell",
    "fillandkill": "fak", "ioc": "fak", "fillorkill": "fok",
    "goodtilldate": "gtd", "goodtillexpiry": "gte", "gtc": "gte",
    "lmt": "limit", "marketmaker": "maker",
}  # fmt: skip


class Remembered(dict[str, Value]):
    """A column repeats itself, so each spelling is read once."""

    def __init__(self, read: Callable[[str], Value]) -> None:
        self._read = read

    def __missing__(self, cell: str) -> Value:
        if len(self) >= _REMEMBERED:
            self.clear()
        value = self[cell] = self._read(cell)
        return value


def tidy(cell: str) -> str:
    """Full-width letters and digits become plain ones."""
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).strip()


def is_blank(cell: str) -> bool:
    """For a cell that cannot be free text."""
    return cell.strip().casefold() in _NOTHING


def choice(column: str, cell: str, choices: Iterable[str]) -> str:
    spelt = squash(cell)
    for name in choices:
        if squash(name) in (spelt, SYNONYMS.get(spelt)):
            return name
    *others, last = choices
    raise RowFault(cell, f"The {column} must be {', '.join(others)} or {last}")


def checked_code(cell: str) -> str:
    code = cell.strip()
    if _CONTROL.search(code):
        raise RowFault(cell, "The code holds a tab, a line end or another control character")
    if len(code) > maximums.CODE_LENGTH:
        raise RowFault(cell, f"The code is longer than {maximums.CODE_LENGTH} characters")
    return code


def as_typed(cell: str, row_count: RowCount) -> str:
    """An id or a code, which a spreadsheet may have taken for a number."""
    code = cell.strip()
    if "." not in code:
        return code
    if _SHORTENED.fullmatch(code):
        raise RowFault(cell, "A spreadsheet has rounded this id. Export its column as text")
    if whole := _WITH_DECIMALS.fullmatch(code):
        row_count.remark(
            Message("An id or an account such as 1.0 was read as 1, as a spreadsheet means it.")
        )
        return whole[1]
    return code


class Numbers:
    """Reads one file's numbers. As in Hong Kong, 1,234 is over a thousand, unless the file
    also has decimal commas: then it could be either, and is refused."""

    def __init__(self, delimiter: str = ",") -> None:
        self._continental = delimiter == ";"
        self._decimal_comma = self._doubtful = ""

    def decimal(self, column: str, cell: str) -> Decimal:
        text = _CURRENCY.sub("", tidy(cell)).replace("−", "-").strip()
        negative = re.fullmatch(r"-(.*)|\((.*)\)|(.*)-", text)
        digits = ("".join(negative.groups("")) if negative else text.removeprefix("+")).strip()
        if _EITHER.fullmatch(digits):
            self._doubtful = digits
        if _GROUPED.fullmatch(digits):
            plain = re.sub(r"[, '’]", "", digits)
        elif _PLAIN.fullmatch(digits):
            plain = digits
        elif _DECIMAL_COMMA.fullmatch(digits):
            plain = re.sub(r"[. ]", "", digits).replace(",", ".")
            self._decimal_comma = digits
        else:
            raise RowFault(cell, f"The {column} is not a number")
        if (
            self._doubtful
            and self._decimal_comma
            and digits in (self._doubtful, self._decimal_comma)
        ):
            raise RowFault(
                cell,
                f"{self._doubtful} is ambiguous in a file that also has {self._decimal_comma}. "
                "Write decimals with a point, and no thousands separators",
            )
        return Decimal(f"-{plain}" if negative else plain)

    def whole(self, column: str, cell: str) -> int:
        number = self.decimal(column, cell)
        if self._continental and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", tidy(cell)):
            raise RowFault(cell, f"The {column} is ambiguous. Write it without the point")
        if number != number.to_integral_value():
            raise RowFault(cell, f"The {column} is not a whole number")
        if abs(number) > _LARGEST:
            raise RowFault(cell, f"The {column} is too large to record")
        return int(number)


class Codes(dict[str, str]):
    """Codes that differ only in case are one, spelt as it is known or else as it first came."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._known = frozenset(known)
        self._spellings = {code.casefold(): code for code in sorted(self._known, reverse=True)}

    def __missing__(self, cell: str) -> str:
        code = checked_code(cell)
        if code not in self._known:
            code = self._spellings.setdefault(tidy(cell).casefold(), code)
        self[cell] = code
        return code
