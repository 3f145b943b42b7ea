from datetime import timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from engine.clock import at
from surveillance.access.roles import ADMIN, allow, user_of
from surveillance.alerts.models import Outcome, title_of
from surveillance.parameters import drafts, timing
from surveillance.parameters.models import Draft
from surveillance.parameters.views.common import admin_page, today
from surveillance.screen.forms import problems
from surveillance.screen.language import said
from surveillance.trials import job, outcomes, tasks, wording
from surveillance.trials.forms import Period, TrialForm, span
from surveillance.trials.models import Trial

_LONG_WAIT = timedelta(seconds=15)
_USUAL_PERIOD = timedelta(days=29)
_CHANGES_SHOWN = 10


@allow(ADMIN)
@require_POST
def start(request: HttpRequest, pk: int) -> HttpResponse:
    draft, form = get_object_or_404(Draft, pk=pk), TrialForm(request.POST)
    if not form.is_valid():
        messages.error(request, _("Not tried. {why}").format(why=problems(form)))
        return redirect(draft)
    trial = Trial.objects.create(
        draft=draft,
        feed=form.cleaned_data["feed"],
        first_day=form.cleaned_data["since"],
        last_day=form.cleaned_data["until"],
        author=user_of(request).get_username(),
    )
    tasks.start(trial)
    return redirect(trial)


def _trial(pk: int) -> Trial:
    trial = get_object_or_404(Trial.objects.select_related("feed"), pk=pk)
    job.notice_death(trial)
    return trial


def _progress(trial: Trial) -> dict[str, object]:
    return {
        "trial": trial,
        "rebuilding": trial.reached < at(trial.first_day),
        "overdue": timezone.now() - trial.created_at > _LONG_WAIT,
    }


@allow(ADMIN)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    trial = _trial(pk)
    review, found = drafts.review(trial.draft), wording.comparison_of(trial)
    return admin_page(
        request,
        "trials/detail.html",
        f"{trial}: {trial.draft.subject}",
        **_progress(trial),
        days=span(trial.first_day, trial.last_day),
        draft=trial.draft,
        review=review,
        changes=review.changes[:_CHANGES_SHOWN],
        timing=list(timing.sentences(review.changes, today())) if trial.draft.is_open else [],
        verdict=wording.verdict(trial),
        found=found,
        counts=[(said(title_of(count.rule)), count) for count in found.counts] if found else [],
        sections=list(wording.sections(trial, found)) if found else [],
        not_run=wording.not_run(trial),
    )


@allow(ADMIN)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    trial = _trial(pk)
    if not trial.under_way:
        return HttpResponseClientRefresh()
    return render(request, "trials/progress.html", _progress(trial))


@allow(ADMIN)
@require_POST
def stop(request: HttpRequest, pk: int) -> HttpResponse:
    trial = _trial(pk)
    job.move(trial.pk, Trial.UNDER_WAY, state=Trial.State.STOPPED)
    return redirect(trial)


@allow(ADMIN)
def rules(request: HttpRequest) -> HttpResponse:
    form = Period(request.GET or {"since": today() - _USUAL_PERIOD, "until": today()})
    lines: list[outcomes.Line] = []
    total = None
    if form.is_valid():
        feed = form.cleaned_data["feed"]
        lines, total = outcomes.by_rule(form.cleaned_data | {"feed": feed and feed.pk})
    return admin_page(
        request,
        "trials/rules.html",
        _("Alerts by rule"),
        form=form,
        lines=lines,
        total=total,
        outcomes=[*map(said, Outcome.labels)],
    )
