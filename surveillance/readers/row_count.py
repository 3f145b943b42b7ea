"""The account of a file's rows: each is accepted, or skipped with a reason."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from surveillance.readers import row_warnings

FAULTS_SHOWN = 10
FAULTS_SOUGHT = 1000
_VALUE_LENGTH = 200


class FileFault(Exception):
    """The file cannot be read on. The message names the cause, but not the file."""

    def __init__(self, cause: str, line: int | None = None, unit: str = "line") -> None:
        super().__init__(cause if line is None else f"{unit} {line}: {cause}")


class BadRows(FileFault):
    """The file could be read without some of its rows."""


class RowFault(Exception):
    """One row cannot be read."""

    def __init__(self, value: str, reason: str) -> None:
        super().__init__(reason)
        self.value, self.reason = value, reason


class Skip(NamedTuple):
    line: int
    value: str
    reason: str
    fault: bool
    """False for a row that holds nothing to take in, such as a heartbeat."""


class RowCount:
    """Unless `lenient`, any faulty row makes `close` refuse the file."""

    def __init__(self, lenient: bool = False, keep: Callable[[Skip], None] | None = None) -> None:
        self.lenient = lenient
        self.unit = "line"
        """What `Skip.line` counts."""
        self.member = ""
        """The file that is being read, in an archive of several."""
        self.rows = self.skipped = self.faults = 0
        self.first_faults: list[Skip] = []
        self.counts: Counter[str] = Counter()
        """Accepted rows by kind, where the format has kinds."""
        self.warnings: Counter[str] = Counter()
        """What was odd in rows that were not refused, as what follows "3 rows", and how often."""
        self.remarks: list[str] = []
        """How the file was read, where a person might have meant otherwise."""
        self._keep = keep

    @property
    def accepted(self) -> int:
        return self.rows - self.skipped

    @property
    def refused(self) -> bool:
        return bool(self.faults) and not self.lenient

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def pass_over(self, line: int, value: str, reason: str) -> None:
        self._skip(Skip(line, printable(value), self._placed(reason), fault=False))

    def leave_out(self, line: int, value: str, warning: str) -> None:
        """For a sound row that cannot be used, and whose absence changes the results."""
        self.warnings[warning] += 1
        self.pass_over(line, value, f"It {warning}")

    def fault(self, line: int, fault: RowFault) -> None:
        reason = printable(self._placed(fault.reason), 400)
        skip = Skip(line, printable(fault.value), reason, fault=True)
        self._skip(skip)
        self.faults += 1
        if len(self.first_faults) < FAULTS_SHOWN:
            self.first_faults.append(skip)
        if self.refused and self.faults >= FAULTS_SOUGHT:
            raise self._refusal("At least ")

    def close(self) -> None:
        if self.refused:
            raise self._refusal()

    def describe(self, skip: Skip) -> str:
        value = f' ("{skip.value}")' if skip.value else ""
        return f"{self.unit} {skip.line}: {skip.reason}{value}"

    def describe_warnings(self) -> list[str]:
        return [row_warnings.described(what, count) for what, count in self.warnings.items()]

    def _placed(self, reason: str) -> str:
        return f"{reason}, in {self.member}" if self.member else reason

    def _skip(self, skip: Skip) -> None:
        self.skipped += 1
        if self._keep:
            self._keep(skip)

    def _refusal(self, at_least: str = "") -> BadRows:
        lines = [self.describe(skip) for skip in sorted(self.first_faults)]
        if self.faults > 1:
            lines.append(f"{at_least}{self.faults:,} rows cannot be used.")
        return BadRows("\n".join(lines))


def printable(text: str, length: int = _VALUE_LENGTH) -> str:
    """Short, and safe for a terminal and for the database."""
    shown = "".join(
        c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text[:length]
    )
    return shown + "…" * (len(text) > length)
