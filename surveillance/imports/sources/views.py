from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from engine.rulebook.revisions import RulebookError
from surveillance.access.roles import EVERYONE, allow, has_role, user_of
from surveillance.audit import trail
from surveillance.imports import summary
from surveillance.imports.forms import ReasonForm, TermsForm, worded
from surveillance.imports.sources import files, manage, standing, watch
from surveillance.imports.sources.models import ContinuingSource, LogFile, SequenceGap
from surveillance.imports.status import status_of
from surveillance.makers.models import Day
from surveillance.readers import row_warnings
from surveillance.rules import wording
from surveillance.rules.messages import Message
from surveillance.screen.forms import problems
from surveillance.screen.language import said
from surveillance.screen.paging import paginate

_LATEST = 10
_A_MONDAY = date(2024, 1, 1)


def _source(pk: int) -> ContinuingSource:
    return get_object_or_404(ContinuingSource.objects.select_related("feed"), pk=pk)


@allow(*EVERYONE)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, _source(pk), TermsForm())


def _page(request: HttpRequest, source: ContinuingSource, form: TermsForm) -> HttpResponse:
    feed, state = source.feed, standing.of(source)
    context: dict[str, Any] = {"continuing": source, "standing": state, **_log(state)}
    if request.headers.get("HX-Target") == "following":
        return render(request, "imports/following.html", context)
    months = standing.months(state)
    asked = [n for n, month in enumerate(months) if f"{month:%Y-%m}" == request.GET.get("month")]
    first = asked[0] if asked else 0
    shown = months[first : first + standing.MONTHS_SHOWN]
    records = source.files.select_related("feed").filter(feed=feed) | source.files.filter(feed=None)
    page = paginate(request, summary.series(source, feed))
    summary.add_trading(feed, page)
    context |= {
        "data": source,
        "calendar": [(month, standing.weeks(state, month)) for month in reversed(shown)],
        "earlier": next(iter(months[first + standing.MONTHS_SHOWN :]), None),
        "later": months[max(first - standing.MONTHS_SHOWN, 0)] if first else None,
        "week": [_A_MONDAY.replace(day=day) for day in range(1, 8)],
        "files": [(record, status_of(record)) for record in records[:_LATEST]],
        "file_count": records.count(),
        "has_makers": Day.objects.filter(partition__feed=feed).exists(),
        "rules": summary.rules(source, feed) if source.format else [],
        "page": page,
        "no_parameters": set(source.no_parameters),
        "keeper": has_role(request.user, *manage.KEEPERS),
        "terms_form": form,
    }
    return render(request, "imports/source.html", context, status=422 if form.is_bound else 200)


def _log(state: standing.Standing) -> dict[str, Any]:
    feed, following = state.source.feed, state.following
    gaps = SequenceGap.objects.filter(feed=feed)
    warnings = following.warnings.items() if following else ()
    return {
        "gaps": [*gaps.exclude(next_missing=None)[:_LATEST], *gaps.filter(next_missing=None)[:3]],
        "more_gaps": max(gaps.exclude(next_missing=None).count() - _LATEST, 0),
        "log_files": LogFile.objects.filter(feed=feed).order_by("-pk")[:3],
        "warnings": [row_warnings.described(what, count) for what, count in warnings],
    }


@allow(*manage.KEEPERS)
@require_POST
def give_terms(request: HttpRequest, pk: int) -> HttpResponse:
    source, form = _source(pk), TermsForm(request.POST, request.FILES)
    if source.has_writer and not source.has_follower:
        messages.error(request, _busy(source))
        return redirect(source)
    try:
        if form.is_valid():
            if manage.add_markets(source, form.market_files(), user_of(request)):
                messages.success(request, _("Saved. It holds from where the source has reached."))
            else:
                messages.info(request, _("The source already has this. Nothing has changed."))
            return redirect(source)
    except RulebookError as error:
        form.add_error(None, worded(error))
    return _page(request, _source(pk), form)


@allow(*EVERYONE)
@require_POST
def end_day(request: HttpRequest, pk: int) -> HttpResponse:
    source = _source(pk)
    with _writing(request, source) as ours, transaction.atomic():
        if ours and files.end_the_day(source):
            clock = wording.moment(source.feed.market_time)
            link, after = source.get_absolute_url(), {Message("Judged up to"): clock}
            trail.record(
                request.user, Message("Ended a source's day"), source, after=after, link=link
            )
            messages.success(request, _("The day is ended, at {time}.").format(time=said(clock)))
    return redirect(source)


@allow(*manage.KEEPERS)
@require_POST
def start_again(request: HttpRequest, pk: int) -> HttpResponse:
    source, form = _source(pk), ReasonForm(request.POST)
    if not form.is_valid():
        messages.error(request, problems(form))
        return redirect(source)
    with _writing(request, source) as ours:
        if ours:
            manage.start_again(source, user_of(request), form.cleaned_data["reason"])
            messages.success(request, _("The source is empty. Add its files, the earliest first."))
    return redirect(source)


@allow(*manage.KEEPERS)
@require_POST
def expect(request: HttpRequest, pk: int) -> HttpResponse:
    source = _source(pk)
    manage.expect(source, request.POST.get("expected") == "yes", user_of(request))
    watch.review(source)
    return redirect(source)


@contextmanager
def _writing(request: HttpRequest, source: ContinuingSource) -> Iterator[bool]:
    with source.claimed() as ours:
        if not ours:
            messages.error(request, _busy(source))
        yield ours


def _busy(source: ContinuingSource) -> str:
    if source.has_follower:
        return worded(manage.being_followed(source))
    return _("A file is being added to this source. Try again when it is done.")
