"""Parts of a report, in the reader's language."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from engine.rulebook.maker_schemes import Waiver
from surveillance.rules.makers import phrases
from surveillance.rules.makers.spans import Span
from surveillance.rules.messages import plural
from surveillance.screen.formats import hk_date, hk_datetime, number
from surveillance.screen.language import in_english, said


def recorded(text: str) -> str:
    """What a record or a signed report says in English."""
    return str(text) if in_english() else said(phrases.recall(text))


def money(currency: str, amount: Decimal) -> str:
    return f"{currency} {number(amount)}".strip()


def period(span: Span) -> str:
    first, last = (hk_datetime(edge).removesuffix(":00") for edge in span)
    return _("{first} to {last}").format(first=first, last=last)


def effect(waiver: Waiver) -> str:
    changed = [
        words.format(value=value)
        for value, words in (
            (waiver.least_size, _("least size {value}")),
            (waiver.spread_multiple, _("widest spread × {value}")),
            (waiver.answer_seconds, _("answer within {value} s")),
        )
        if value
    ]
    what = ", ".join(changed) or _("obligations waived")
    return (
        _("{what} in {series}").format(what=what, series=waiver.series) if waiver.series else what
    )


def waiver_line(waiver: Waiver) -> str:
    return _("{period}: {effect}. Reason: {reason}").format(
        period=period(waiver.span), effect=effect(waiver), reason=waiver.reason
    )


def permit_warning(months: int, certain: bool) -> str:
    if certain:
        text = _(
            "The requirement is missed {months} running, for which the exchange may revoke the "
            "permit."
        )
    else:
        text = _(
            "The requirement would be missed {months} running, for which the exchange may revoke "
            "the permit."
        )
    return text.format(months=said(plural("{count} month", "{count} months", months)))


def dates(days: tuple[date, ...]) -> str:
    """Of one month."""
    *others, last = days
    if not others:
        return hk_date(last)
    earlier = ", ".join(str(day.day) for day in others)
    return _("{days} and {last}").format(days=earlier, last=hk_date(last))
