from typing import Any

from django import template

from surveillance.parameters.models import Draft
from surveillance.trials import job, wording
from surveillance.trials.forms import USUAL_DAYS, TrialForm, span

register = template.Library()


@register.inclusion_tag("trials/try_it.html")
def try_it(draft: Draft) -> dict[str, Any]:
    """The form that starts a trial of the draft, and its trials so far."""
    form, trials = TrialForm(), list(draft.trials.select_related("feed"))
    for trial in trials:
        job.notice_death(trial)
    return {
        "draft": draft,
        "form": form,
        "has_days": any(True for _ in form["feed"]),
        "usual_days": USUAL_DAYS,
        "trials": [(t, span(t.first_day, t.last_day), wording.verdict(t)) for t in trials],
    }
