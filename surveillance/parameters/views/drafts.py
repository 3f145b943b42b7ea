"""Loading a file, and reviewing, saving or discarding a draft."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveillance.access.roles import ADMIN, allow, user_of
from surveillance.parameters import drafts, timing
from surveillance.parameters.forms import FileForm
from surveillance.parameters.models import Draft
from surveillance.parameters.views.common import admin_page, today
from surveillance.screen.paging import paginate


@allow(ADMIN)
def load(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        form = FileForm(request.POST, request.FILES)
    else:
        form = FileForm(initial={"amendments": "amendments" in request.GET})
    if not form.is_valid():
        return admin_page(request, "parameters/load.html", _("Load a file"), form=form)
    reason = form.cleaned_data["reason"]
    draft = drafts.drafted(form.subject, form.layers, form.base, user_of(request), reason)
    draft.save()
    return redirect(draft)


@allow(ADMIN)
def listing(request: HttpRequest) -> HttpResponse:
    page = paginate(request, Draft.objects.defer("layers_json"))
    return admin_page(request, "parameters/drafts.html", _("Drafts"), page=page)


@allow(ADMIN)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    found = drafts.review(draft)
    return admin_page(
        request,
        "parameters/draft.html",
        str(draft),
        draft=draft,
        review=found,
        timing=list(timing.sentences(found.changes, today())) if draft.is_open else [],
        page=paginate(request, found.changes, 200),
    )


@allow(ADMIN)
@require_POST
def save(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    try:
        first, *others = drafts.save(draft, user_of(request))
    except drafts.NotSaved as obstacle:
        messages.error(request, _("Not saved. {why}").format(why=obstacle))
        return redirect(draft)
    if others:
        messages.success(
            request,
            _("Saved as versions {first} to {last}.").format(
                first=first.number, last=others[-1].number
            ),
        )
        return redirect("admin:reference_revision_changelist")
    messages.success(request, _("Saved as version {number}.").format(number=first.number))
    return redirect(drafts.version_address(first.number))


@allow(ADMIN)
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    if not Draft.objects.filter(pk=pk, state=Draft.State.OPEN).update(state=Draft.State.DISCARDED):
        messages.error(request, _("Not discarded: this draft is no longer open."))
        return redirect(draft)
    messages.success(
        request, _("Draft {number} is discarded. Nothing has changed.").format(number=pk)
    )
    return redirect("admin:index")
