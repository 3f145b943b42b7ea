"""The steps of a shortfall, as alerts. Each is an episode of its own."""

from math import floor
from typing import Any

from engine.clock import isoformat, time_of_day, to_date
from surveillance.rules.findings import Flag, Severity
from surveillance.rules.makers.arrangement import Arrangement
from surveillance.rules.makers.continuous import Continuous
from surveillance.rules.makers.ledger import Standing
from surveillance.rules.makers.wording import CAUSES, amount, duration, figure, percent
from surveillance.rules.wording import count

SHORTFALL = "maker_shortfall"
_MOST_NAMED = 4


def absent(maker: Arrangement, standing: Standing) -> Flag:
    out = [duty for duty in maker.duties.values() if duty.absent and isinstance(duty, Continuous)]
    codes = [duty.listing.series for duty in out]
    first = min(out, key=lambda duty: duty.out_since)
    named = (
        ", ".join(codes) if len(codes) <= _MOST_NAMED else f"{len(codes)} series of {maker.root}"
    )
    minutes = count(maker.scheme.absent_minutes, "obliged minute")
    cause = CAUSES["pulled_early" if first.quote else first.cause]
    if first.detail and not first.quote:
        cause += f": {first.detail}"
    return _flag(
        maker,
        standing,
        "warning",
        f"Market maker {maker.account} has been out of {named} for {minutes} on end.",
        {"step": "absent", "series": codes, "since": isoformat(first.out_since)},
        (
            ("Out of", ", ".join(codes)),
            ("Since", f"{to_date(first.out_since):%-d %b} {time_of_day(first.out_since)}"),
            ("Cause", cause),
        ),
        first.listing.series,
    )


def missed(maker: Arrangement, standing: Standing) -> Flag:
    first, last, number = maker.missed[0], maker.missed[-1], len(maker.missed)
    cause = CAUSES[last.cause or "no_quote"] + (f": {last.detail}" if last.detail else "")
    return _flag(
        maker,
        standing,
        "warning",
        f"Market maker {maker.account} has missed {count(number, 'quote request')} running in "
        f"{maker.root}.",
        {"step": "missed_requests", "missed": number, "since": isoformat(first.time)},
        (("Last missed", f"{last.series} at {time_of_day(last.time)}"), ("Cause", cause)),
        last.series,
    )


def behind(maker: Arrangement, standing: Standing) -> Flag:
    summary = (
        f"Market maker {maker.account} closed the day at {_share(standing)} for "
        f"{standing.since:%B} in {maker.root}, under the {standing.basis.required_percent}% "
        "required."
    )
    return _flag(maker, standing, "high", summary, {"step": "behind"})


def lost(maker: Arrangement, standing: Standing) -> Flag:
    summary = (
        f"Market maker {maker.account} can no longer meet the {standing.basis.required_percent}% "
        f"required in {maker.root} for {standing.since:%B}. It stands at {_share(standing)}, and "
        "the month may be charged at the full fee."
    )
    return _flag(maker, standing, "critical", summary, {"step": "month_lost"})


def _share(standing: Standing) -> str:
    return percent(standing.score.achieved, standing.score.obliged)


def _flag(
    maker: Arrangement,
    standing: Standing,
    severity: Severity,
    summary: str,
    evidence: dict[str, Any],
    facts: tuple[tuple[str, str], ...] = (),
    series: str = "",
) -> Flag:
    basis, score, mode = standing.basis, standing.score, standing.basis.mode
    facts += (
        (f"Obliged since {standing.since:%-d %b}", amount(mode, score.obliged)),
        ("Achieved", f"{amount(mode, score.achieved)} ({_share(standing)})"),
        ("Required", f"{amount(mode, score.required)} ({basis.required_percent}%)"),
    )
    if mode == "continuous":
        slack = max(0, floor(standing.slack))
        evidence |= {"slack": figure(mode, slack), "remaining": figure(mode, standing.remaining)}
        facts += (("Slack left, over all series", duration(slack) if slack else "None"),)
    return Flag(
        rule=SHORTFALL,
        subject=maker.account,
        severity=severity,
        summary=summary,
        clause=basis.clause,
        evidence={
            "obliged": figure(mode, score.obliged),
            "achieved": figure(mode, score.achieved),
            "required": figure(mode, score.required),
            "required_percent": f"{basis.required_percent:f}",
            "product": maker.root,
            "month": f"{standing.since:%Y-%m}",
            "mode": mode,
            **evidence,
        },
        facts=facts,
        series=series,
        product=maker.root,
        account=maker.account,
    )
