from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from engine.rulebook.revisions import RulebookError
from surveillance.access.roles import EVERYONE, allow, user_of
from surveillance.alerts.models import Alert
from surveillance.audit import trail
from surveillance.imports import summary, uploads
from surveillance.imports.forms import UploadForm, worded
from surveillance.imports.kinds import KINDS, UNITS
from surveillance.imports.models import Import
from surveillance.imports.sources import standing
from surveillance.imports.status import status_of
from surveillance.readers.row_count import FAULTS_SOUGHT, FileFault
from surveillance.rules.messages import Message
from surveillance.screen.paging import paginate

_SKIPS_SHOWN = 10


@allow(*EVERYONE)
def index(request: HttpRequest) -> HttpResponse:
    posted = request.method == "POST"
    form = (
        UploadForm(request.POST, request.FILES)
        if posted
        else UploadForm(initial={"source": request.GET.get("source")})
    )
    if posted and form.is_valid():
        try:
            record, started = uploads.receive(form, user_of(request))
        except FileFault as fault:
            form.add_error("file", worded(fault))
        except RulebookError as error:
            form.add_error("markets", worded(error))
        else:
            if not started:
                messages.info(
                    request, _("This file has been imported before. Nothing has changed.")
                )
            return redirect(record if record.pk else "imports:index")
    page = paginate(
        request,
        Import.objects.select_related("feed")
        .defer("series", "no_parameters")
        .prefetch_related("continues"),
    )
    feeds = Alert.objects.filter(feed__in=[record.feed_id for record in page])
    alerts = dict(feeds.order_by().values_list("feed").annotate(Count("pk")))
    rows = [(record, status_of(record), alerts.get(record.feed_id, 0)) for record in page]
    working = any(status.working for _, status, _ in rows)
    context = {
        "form": form,
        "page": page,
        "rows": rows,
        "working": working,
        "sources": standing.of_all(),
    }
    return render(request, "imports/index.html", context, status=422 if posted else 200)


@allow(*EVERYONE)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Import.objects.select_related("feed"), pk=pk)
    status = status_of(record)
    skips = record.skips.order_by("line")
    context: dict[str, Any] = {
        "import": record,
        "status": status,
        "listed": skips.count(),
        "counts": [(KINDS.get(kind, kind), count) for kind, count in record.counts.items()],
        "unit": UNITS[record.unit],
        "cut_short": record.faults >= FAULTS_SOUGHT,
        "skips": (skips.filter(fault=True) if record.faults else skips)[:_SKIPS_SHOWN],
    }
    if record.feed and not record.continues:
        context["data"] = record
        context["rules"] = summary.rules(record, record.feed)
        context["page"] = paginate(request, summary.series(record, record.feed))
        context["no_parameters"] = set(record.no_parameters)
        if not status.working:
            summary.add_trading(record.feed, context["page"])
    return render(request, "imports/detail.html", context)


@allow(*EVERYONE)
def skipped(request: HttpRequest, pk: int) -> HttpResponseBase:
    record = get_object_or_404(Import, pk=pk)
    rows = record.skips.order_by("line").values_list("line", "value", "reason").iterator()
    header = [str(UNITS[record.unit]), _("Value"), _("Reason")]
    return trail.export(request, f"{record.name}-skipped", header, rows)


@allow(*EVERYONE)
@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Import, pk=pk)
    if record.upload and record.state == Import.State.REFUSED:
        uploads.restart(
            record, user_of(request), Message("Went on without a file's bad rows"), True
        )
    elif record.upload and record.state == Import.State.FAILED:
        uploads.restart(record, user_of(request), Message("Tried an import again"), record.lenient)
    return redirect(record)


@allow(*EVERYONE)
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Import, pk=pk)
    if record.feed or record.state in Import.UNDER_WAY:
        messages.error(request, _("Only a file of which nothing was stored can be discarded."))
        return redirect(record)
    uploads.discard(record, user_of(request))
    messages.success(request, _("Discarded {file}.").format(file=record.name))
    return redirect("imports:index")
