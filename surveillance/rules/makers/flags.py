"""The steps of a shortfall, as alerts. Each is an episode of its own."""

from math import floor
from typing import Any

from msgspec.structs import replace

from engine.clock import isoformat, time_of_day, to_date
from surveillance.rules.findings import Flag, Severity
from surveillance.rules.makers.arrangement import Arrangement
from surveillance.rules.makers.continuous import Continuous
from surveillance.rules.makers.ledger import Standing
from surveillance.rules.makers.records import Cause
from surveillance.rules.makers.wording import (
    CAUSES,
    amount,
    day_name,
    duration,
    figure,
    month_name,
    percent,
)
from surveillance.rules.messages import Message, joined, plural

SHORTFALL, PERMIT = "maker_shortfall", "maker_permit_at_risk"
_MOST_NAMED = 4


def absent(maker: Arrangement, standing: Standing) -> Flag:
    out = [duty for duty in maker.duties.values() if duty.absent and isinstance(duty, Continuous)]
    codes = [duty.listing.series for duty in out]
    first = min(out, key=lambda duty: duty.out_since)
    named = ", ".join(codes)
    if len(codes) > _MOST_NAMED:
        named = Message("{count} series of {product}", count=len(codes), product=maker.root)
    summary = plural(
        "Market maker {account} has been out of {series} for {count} obliged minute on end.",
        "Market maker {account} has been out of {series} for {count} obliged minutes on end.",
        maker.scheme.absent_minutes, account=maker.account, series=named,
    )  # fmt: skip
    since = first.out_since
    facts = (
        (Message("Out of"), ", ".join(codes)),
        (Message("Since"), joined([day_name(to_date(since)), time_of_day(since)])),
        _cause("pulled_early", "") if first.quote else _cause(first.cause, first.detail),
    )
    evidence = {"step": "absent", "series": codes, "since": isoformat(since)}
    return _flag(maker, standing, "warning", summary, evidence, facts, first.listing.series)


def missed(maker: Arrangement, standing: Standing) -> Flag:
    first, last, number = maker.missed[0], maker.missed[-1], len(maker.missed)
    summary = plural(
        "Market maker {account} has missed {count} quote request running in {product}.",
        "Market maker {account} has missed {count} quote requests running in {product}.",
        number, account=maker.account, product=maker.root,
    )  # fmt: skip
    when = Message("{series} at {time}", series=last.series, time=time_of_day(last.time))
    facts = ((Message("Last missed"), when), _cause(last.cause or "no_quote", last.detail))
    evidence = {"step": "missed_requests", "missed": number, "since": isoformat(first.time)}
    return _flag(maker, standing, "warning", summary, evidence, facts, last.series)


def behind(maker: Arrangement, standing: Standing) -> Flag:
    summary = Message(
        "Market maker {account} closed the day at {share} for {month} in {product}, under the "
        "{required}% required.",
        **_values(maker, standing),
    )
    return _flag(maker, standing, "high", summary, {"step": "behind"})


def lost(maker: Arrangement, standing: Standing) -> Flag:
    summary = Message(
        "Market maker {account} can no longer meet the {required}% required in {product} for "
        "{month}. It stands at {share}, and the month may be charged at the full fee.",
        **_values(maker, standing),
    )
    return _flag(maker, standing, "critical", summary, {"step": "month_lost"})


def permit_at_risk(maker: Arrangement, standing: Standing) -> Flag:
    months = [*maker.ledger.missed, standing.since]
    summary = plural(
        "Market maker {account} has missed its requirement in {product} for {count} month. The "
        "exchange may revoke its permit.",
        "Market maker {account} has missed its requirement in {product} for {count} months "
        "running. The exchange may revoke its permit.",
        len(months), account=maker.account, product=maker.root,
    )  # fmt: skip
    facts = ((Message("Months missed"), joined(map(month_name, months), ", ")),)
    evidence = {"months": [f"{month:%Y-%m}" for month in months]}
    return replace(_flag(maker, standing, "critical", summary, evidence, facts), rule=PERMIT)


def _cause(cause: Cause, detail: str) -> tuple[str, str]:
    return Message("Cause"), joined([CAUSES[cause], detail], ": ") if detail else CAUSES[cause]


def _values(maker: Arrangement, standing: Standing) -> dict[str, str]:
    return {
        "account": maker.account,
        "product": maker.root,
        "month": month_name(standing.since),
        "share": _share(standing),
        "required": str(standing.basis.required_percent),
    }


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
    achieved, required = _share(standing), f"{basis.required_percent}%"
    facts += (
        (Message("Obliged since {day}", day=day_name(standing.since)), amount(mode, score.obliged)),
        (Message("Achieved"), joined([amount(mode, score.achieved), f"({achieved})"])),
        (Message("Required"), joined([amount(mode, score.required), f"({required})"])),
    )
    if mode == "continuous":
        slack = max(0, floor(standing.slack))
        evidence |= {"slack": figure(mode, slack), "remaining": figure(mode, standing.remaining)}
        left = duration(slack) if slack else Message("None")
        facts += ((Message("Slack left, over all series"), left),)
    if standing.missing:
        days = plural(
            "{count} earlier day of the month, which is not held against the maker",
            "{count} earlier days of the month, which are not held against the maker",
            len(standing.missing),
        )
        facts += ((Message("No data for"), days),)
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
            "missing_days": len(standing.missing),
            **evidence,
        },
        facts=facts,
        series=series,
        product=maker.root,
        account=maker.account,
    )
