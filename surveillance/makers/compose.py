"""Works a month's report out from the stored records, as they stand."""

from collections import defaultdict
from datetime import date
from math import ceil, floor

from engine.rulebook.series import next_month
from surveillance.makers.report import DayLine, MakerMonth, Report, SeriesLine
from surveillance.makers.source import Source
from surveillance.rules.makers.plan import month_before
from surveillance.rules.makers.results import Result

_Pair = tuple[str, str]


def compose(source: Source, month: date, results: list[Result] | None = None) -> Report:
    results = source.results(month) if results is None else results
    final = _is_final(source, month, results)
    before = _missed_before(source, month, results)
    entries = []
    for result, causes in zip(results, source.causes(month, results), strict=True):
        failing = result.lost if final else not result.score.met
        months_missed = 1 + before[result.account, result.product] if failing else 0
        missing = [day for day in result.missing if final or day < source.today]
        entries.append(_entry(result, final, months_missed, missing, causes))
    return Report(
        month=month,
        as_at=source.now,
        final=final,
        simulated=any(feed.simulated for feed in source.feeds),
        imported=source.imported.name if source.imported else "",
        entries=tuple(entries),
        continuing=bool(source.name),
    )


def _is_final(source: Source, month: date, results: list[Result]) -> bool:
    end = next_month(month)
    # A file is over at the month's last close. A feed that stopped short leaves days missing.
    over = source.today >= end or (source.imported and not any(r.remaining for r in results))
    return bool(over) and source.has_read_past(end)


def _missed_before(source: Source, month: date, results: list[Result]) -> dict[_Pair, int]:
    """How many months running were missed just before this one, looking back a year at most."""
    counts: dict[_Pair, int] = defaultdict(int)
    running = {(result.account, result.product) for result in results if not result.score.met}
    earliest = month.replace(year=month.year - 1)
    while running and (month := month_before(month)) >= earliest:
        earlier = source.results(month, {account for account, _ in running})
        running &= {(result.account, result.product) for result in earlier if result.lost}
        for pair in running:
            counts[pair] += 1
    return counts


def _entry(
    result: Result, final: bool, months_missed: int, missing: list[date], causes: dict[str, int]
) -> MakerMonth:
    score, records = result.score, [day.record for day in result.days]
    series: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for day in result.days:
        for code, figures in day.series.items():
            series[code].append(figures)
    totals = {code: map(sum, zip(*figures, strict=True)) for code, figures in series.items()}
    return MakerMonth(
        account=result.account,
        product=result.product,
        basis=result.basis,
        obliged=score.obliged,
        achieved=score.achieved,
        waived=score.waived,
        required=ceil(score.required),
        met=score.met,
        final=final,
        remaining=0 if final else result.remaining,
        slack=0 if final else floor(result.slack),
        contracts=result.contracts,
        fee_paid=result.fee_paid,
        charges=tuple(result.charges),
        months_missed=months_missed,
        versions=tuple(sorted({version for each in records for version in each.versions})),
        waivers=tuple(result.waivers),
        missing=tuple(missing),
        interruptions=tuple(span for each in records for span in each.interruptions),
        silent=tuple(each.day for each in records if each.series and not each.heard),
        no_share_quote=tuple(each.day for each in records if each.series and each.no_share_quote),
        days=tuple(
            DayLine(
                day=record.day,
                obliged=day.obliged,
                achieved=day.achieved,
                waived=day.waived,
                met=day.met,
                contracts=record.contracts,
            )
            for record, day, _ in result.days
            if record.covered or record.contracts
        ),
        series=tuple(
            SeriesLine(series=code, obliged=obliged, achieved=achieved, waived=waived)
            for code, (obliged, achieved, waived) in totals.items()
        ),
        causes=causes,
        within_reach=not result.lost,
        warnings=tuple(result.warnings),
    )
