"""A scan's lines as a report for people."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from surveillance.readers.formats import FORMATS
from surveillance.readers.tally import printable
from surveillance.rules.table import TITLES
from surveillance.scan.run import Line

_WIDTH = 100
_MOST_SHOWN = 15


def report(lines: Iterable[Line]) -> Iterator[str]:
    kept: defaultdict[str, list[Line]] = defaultdict(list)
    trades, contracts = Counter[str](), Counter[str]()
    last: dict[str, str] = {}
    rejections = 0
    for line in lines:
        kind = line["kind"]
        if kind in ("trade", "struck"):
            sign = 1 if kind == "trade" else -1
            trades[line["series"]] += sign
            contracts[line["series"]] += sign * line["quantity"]
            last[line["series"]] = line["price"] if sign > 0 else last[line["series"]]
        elif kind != "rejection" or (rejections := rejections + 1) <= _MOST_SHOWN:
            kept[kind].append(line)
    summary = kept["input"][0]
    trading = [
        f"{series}: {_count(trades[series], 'trade')} of {_count(contracts[series], 'contract')}, "
        f"the last at {Decimal(last[series]):,f}"
        for series, _ in contracts.most_common(_MOST_SHOWN)
    ]
    yield from _alerts(kept["alert"], bool(summary["not_run"]))
    yield from _section("Rules not run", _not_run(summary["not_run"]))
    yield from _section(
        "Openings", map(_opening, kept["opening"][:_MOST_SHOWN]), len(kept["opening"])
    )
    yield from _section("Trades", trading, len(trades))
    yield from _section("Market makers", map(_maker, kept["maker"]))
    yield from _section("Rejections", map(_rejection, kept["rejection"]), rejections)
    yield from _section(FORMATS[summary["format"]].title, _input(summary))


def _alerts(alerts: list[Line], partly: bool) -> Iterator[str]:
    if not alerts:
        yield "No alerts from the rules that were run." if partly else "No alerts."
        return
    yield _count(len(alerts), "alert")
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
        yield f"Because {reason}: {titles}."


def _opening(line: Line) -> str:
    price = Decimal(line["price"])
    return f"{_time(line)}  {line['series']}: {_count(line['quantity'], 'contract')} at {price:,f}"


def _maker(line: Line) -> str:
    unit = "seconds" if line["mode"] == "continuous" else "requests"
    verdict = "met" if line["met"] else f"not met, with fees of {line['fee_at_risk']} at risk"
    figures = f"{Decimal(str(line['achieved'])):,f} of {Decimal(str(line['obliged'])):,f} {unit}"
    return f"{line['account']} in {line['product']}, {line['month']}: {figures}, {verdict}"


def _rejection(line: Line) -> str:
    what = f"Order {line['order_id']}" if line["order_id"] else line["action"].replace("_", " ")
    return f"{_time(line)}  {what}: {line['reason']}"


def _input(line: Line) -> Iterator[str]:
    rows = _count(line["rows"], "row")
    yield f"{rows}: {line['accepted']:,} accepted, {line['skipped']:,} skipped"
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
