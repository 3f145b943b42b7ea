"""Choosing a source and its days."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from engine.clock import to_date
from surveillance.journal.models import Feed
from surveillance.screen.formats import hk_date
from surveillance.screen.forms import Days

USUAL_DAYS = 7


def days_of(feed: Feed) -> tuple[date, date]:
    return to_date(feed.started or 0), to_date(feed.market_time)


def span(first: date, last: date) -> str:
    if first == last:
        return hk_date(first)
    return _("{first} to {last}").format(first=hk_date(first), last=hk_date(last))


class _Source(forms.ModelChoiceField[Feed]):
    def __init__(self, **options: Any) -> None:
        whole = Feed.objects.filter(Q(kind=Feed.Kind.LIVE) | Q(complete=True))
        feeds = whole.exclude(started=None).order_by("complete", "-pk")
        super().__init__(feeds, label=_("Source"), **options)

    def label_from_instance(self, obj: Feed) -> str:
        return f"{obj.label} ({span(*days_of(obj))})"


class Period(Days):
    field_order = ("feed", "since", "until")

    feed = _Source(required=False, empty_label=_("Every source"))


class TrialForm(Period):
    """Cleaned, `since` and `until` are days that the feed has."""

    feed = _Source(empty_label=None)

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        chosen = self.cleaned_data
        first, last = days_of(chosen["feed"])
        until = min(chosen["until"] or last, last)
        since = max(chosen["since"] or until - timedelta(days=USUAL_DAYS - 1), first)
        if since > until:
            raise forms.ValidationError(
                _("{source} has only {days}.").format(
                    source=chosen["feed"].label, days=span(first, last)
                )
            )
        chosen.update(since=since, until=until)
