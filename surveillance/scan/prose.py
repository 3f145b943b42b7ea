"""A scan's lines as a report for people."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from surveillance.readers.formats import FORMATS
from surveillance.readers.row_count import printable
from surveillance.rules.table import TITLES
from surveillance.scan.run import Line

_WIDTH = 100
_MOST_SHOWN = 15


@dataclass
class _Trading:
    trades: int = 0
    contracts: int = 0
    struck: int = 0
    last: Line | None = None

    def add(self, line: Line) -> None:
        sign = 1 if line["kind"] == "trade" else -1
        self.trades += sign
        self.contracts += sign * line["quantity"]
        self.struck += sign < 0
        if sign > 0:
            self.last = line
        elif self.last and self.last["trade_id"] == line["trade_id"]:
            self.last = None

    def __str__(self) -> str:
        parts = [f"{_count(self.trades, 'trade')} of {_count(self.contracts, 'contract')}"]
        if self.last:
            parts.append(f"the last at {Decimal(self.last['price']):,f}")
        if self.struck:
            parts.append(f"not counting {self.struck:,} struck out")
        return ", ".join(parts) if self.trades else f"{_count(self.struck, 'trade')} struck out"


def report(lines: Iterable[Line]) -> Iterator[str]:
    kept: defaultdict[str, list[Line]] = defaultdict(list)
    trading: defaultdict[str, _Trading] = defaultdict(_Trading)
    rejections = 0
    for line in lines:
        kind = line["kind"]
        if kind in ("trade", "struck"):
            trading[line["series"]].add(line)
        elif kind != "rejection" or (rejections := rejections + 1) <= _MOST_SHOWN:
            kept[kind].append(line)
    summary = kept["input"][0]
    busiest = sorted(trading, key=lambda series: -trading[series].contracts)[:_MOST_SHOWN]
    yield from _input(summary)
    yield ""
    yield from _alerts(kept["alert"], bool(summary["not_run"] or summary["no_parameters"]))
    yield from _section("Rules not run", _not_run(summary["not_run"]))
    yield from _section(
        "Openings", map(_opening, kept["opening"][:_MOST_SHOWN]), len(kept["opening"])
    )
    yield from _section(
        "Trades", (f"{series}: {trading[series]}" for series in busiest), len(trading)
    )
    yield from _section("Market makers", map(_maker, kept["maker"]))
    yield from _section("Rejections", map(_rejection, kept["rejection"]), rejections)


def _alerts(alerts: list[Line], partly: bool) -> Iterator[str]:
    if not alerts:
        yield "No alerts in what could be judged." if partly else "No alerts."
        return
    yield f"{_count(len(alerts), 'alert')} (Hong Kong time)"
    for alert in alerts:
        title = TITLES.get(alert["rule"], alert["rule"])
        severity = alert["severity"].capitalize()
        yield _fill(f"{_time(alert)}  {severity:8}  {title}: {alert['subject']}", 2)
        yield _fill(f"{alert['summary']} ({alert['clause']})", 6)


def _section(title: str, items: Iterable[str], total: int = 0) -> Iterator[str]:
    shown = [_fill(item, 2, hanging=4) for item in items]
    if shown:
        yield from ("", title, *shown)
    if total > len(shown):
        yield f"  and {total - len(shown):,} more; --json lists them all"


def _not_run(reasons: dict[str, str]) -> Iterator[str]:
    for reason in dict.fromkeys(reasons.values()):
        titles = "; ".join(TITLES[rule] for rule in reasons if reasons[rule] == reason)
        yield f"{reason[0].upper()}{reason[1:]}, so these were not run: {titles}."


def _opening(line: Line) -> str:
    price = Decimal(line["price"])
    return f"{_time(line)}  {line['series']}: {_count(line['quantity'], 'contract')} at {price:,f}"


def _maker(line: Line) -> str:
    unit = "seconds" if line["mode"] == "continuous" else "requests"
    fee = f"{line['currency']} {Decimal(line['fee_at_risk']):,f}"
    verdict = "met" if line["met"] else f"not met, with {fee} of fees at risk"
    if not line["complete"]:
        verdict += ", on the days that the file covers"
    if warnings := line.get("warnings"):
        verdict += f". Warning: {' '.join(warnings)}"
    figures = f"{Decimal(str(line['achieved'])):,f} of {Decimal(str(line['obliged'])):,f} {unit}"
    return f"{line['account']} in {line['product']}, {line['month']}: {figures}, {verdict}"


def _rejection(line: Line) -> str:
    what = f"Order {line['order_id']}" if line["order_id"] else line["action"].replace("_", " ")
    return f"{_time(line)}  {what}: {line['reason']}"


def _input(line: Line) -> Iterator[str]:
    title, rows = FORMATS[line["format"]].title, _count(line["rows"], "row")
    yield f"{title}: {rows}, {line['accepted']:,} accepted, {line['skipped']:,} skipped"
    yield from (_fill(note, 2, hanging=4) for note in _notes(line))


def _notes(line: Line) -> Iterator[str]:
    if line["after_until"]:
        yield f"{_count(line['after_until'], 'row')} came after --until: read, but not run"
    if line["counts"]:
        yield "By kind: " + ", ".join(f"{kind} {n:,}" for kind, n in line["counts"].items())
    for warning, times in line["warnings"].items():
        yield f"{_count(times, 'row')} {warning}."
    yield from line["notes"]


def _time(line: Line) -> str:
    return f"{line['time'][:10]} {line['time'][11:19]}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _fill(text: str, indent: int, hanging: int = 0) -> str:
    return textwrap.fill(
        printable(text, len(text)),
        _WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hanging),
    )
