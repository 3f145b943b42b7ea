"""The list of months, a month's report, its files and its sign-off."""

from datetime import date

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveillance.access.roles import COMPLIANCE, EVERYONE, allow, user_of
from surveillance.audit import trail
from surveillance.journal.models import Feed
from surveillance.makers import charts, editions, files, languages
from surveillance.makers.compose import compose
from surveillance.makers.forms import SignOffForm
from surveillance.makers.models import Day
from surveillance.makers.report import Report
from surveillance.makers.views import scope
from surveillance.rules.messages import Message
from surveillance.screen import downloads
from surveillance.screen.formats import hk_month
from surveillance.screen.forms import problems
from surveillance.screen.paging import paginate

_MONTHS_A_PAGE = 6


@allow(*EVERYONE)
def index(request: HttpRequest) -> HttpResponse:
    source = scope.source_of(request)
    page, rows = paginate(request, source.months(), _MONTHS_A_PAGE), []
    for month in page:
        current = compose(source, month)
        signed = editions.last_signed(month, source)
        rows.append((signed or current, signed and editions.changes(signed, current)))
    judged = Day.objects.values("partition__feed")
    imports = Feed.objects.apart().filter(pk__in=judged).order_by("-kind", "-pk")
    context = {"rows": rows, "page": page, "imports": imports, "imported": source.imported}
    return render(request, "makers/reports.html", context)


@allow(*EVERYONE)
def report(request: HttpRequest, month: date) -> HttpResponse:
    """With `?account=`, one maker's copy."""
    source = scope.source_of(request)
    current = compose(source, month).only(source.account)
    shown = _present((scope.frozen(request, source, month) or current).only(source.account))
    signed = editions.last_signed(month, source)
    pending = editions.changes(signed.only(source.account), current) if signed else ()
    signable = shown.edition is None and shown.final and source.signs_off and not source.account
    form = SignOffForm(initial={"seen": editions.fingerprint(current)})
    if pending:
        form.fields["note"].label = _("Reason for the correction")
        form.fields["note"].required = True
    context: dict[str, object] = {
        "report": shown,
        "signed": signed,
        "pending": pending,
        "editions": editions.of(month, source).defer("payload"),
        "signable": signable and (pending or not signed),
        "form": form,
    }
    if not source.account:
        return render(request, "makers/report.html", context)
    context |= {"languages": languages.NAMES, "language": languages.of(source.account)}
    context["sections"] = [(entry, charts.month(entry)) for entry in shown.entries]
    return render(request, "makers/maker.html", context)


@allow(*EVERYONE)
def download(request: HttpRequest, month: date) -> HttpResponseBase:
    source, kind = scope.source_of(request), scope.text(request, "format") or "pdf"
    if kind not in files.FORMATS:
        raise Http404("A report comes as pdf, xlsx or csv.")
    shown = scope.frozen(request, source, month) or compose(source, month)
    shown = _present(shown.only(source.account))
    name = files.name(shown, kind)
    response = downloads.attachment(name, files.render(shown, source, kind))
    trail.record(
        request.user, Message("Exported"), name, after={Message("Address"): request.get_full_path()}
    )
    return response


@allow(COMPLIANCE)
@require_POST
def sign_off(request: HttpRequest, month: date) -> HttpResponse:
    form, address = SignOffForm(request.POST), reverse("makers:report", args=[month])
    feed = scope.source_of(request).imported
    query = f"feed={feed.pk}" if feed else ""
    try:
        if not form.is_valid():
            raise editions.CannotSign(problems(form))
        edition = editions.sign_off(month, user_of(request), feed=feed, **form.cleaned_data)
    except editions.CannotSign as refusal:
        messages.error(request, _("Not signed off. {why}").format(why=refusal))
        return redirect(f"{address}?{query}{'&' * bool(query)}edition={scope.CURRENT}")
    done = _("{month} is signed off as revision {number}.")
    messages.success(request, done.format(month=hk_month(month), number=edition.number))
    return redirect(f"{address}?{query}" if query else address)


@allow(COMPLIANCE)
@require_POST
def choose_language(request: HttpRequest, month: date) -> HttpResponse:
    source, language = scope.source_of(request), request.POST.get("language", "")
    if language not in languages.NAMES or not source.account:
        raise Http404("Name a maker and one of the languages.")
    _present(compose(source, month).only(source.account))
    languages.choose(source.account, language, user_of(request))
    done = _("The PDF for {account} is now in {language}.")
    messages.success(
        request, done.format(account=source.account, language=languages.NAMES[language])
    )
    return redirect(f"{reverse('makers:report', args=[month])}?{request.GET.urlencode()}")


def _present(report: Report) -> Report:
    if not report.entries:
        raise Http404(f"There is no such record of market making in {report.month:%B %Y}.")
    return report
