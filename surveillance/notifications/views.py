"""Compliance chooses the makers, sees the recipients, and sends."""

from collections import Counter
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from surveillance.access.roles import COMPLIANCE, allow, user_of
from surveillance.makers import editions, languages
from surveillance.makers.models import Edition
from surveillance.notifications import reports
from surveillance.notifications.forms import AddressesField
from surveillance.notifications.models import Contact, Dispatch


class Maker(NamedTuple):
    account: str
    name: str
    language: str
    send: forms.BoundField
    to: forms.BoundField


class RecipientsForm(forms.Form):
    """Two fields for each maker. A revision is frozen, so their numbers keep their meaning."""

    seen = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, edition: Edition, data: Any) -> None:
        super().__init__(data, initial={"seen": reports.last_asked(edition)})
        names = {entry.account: entry.name for entry in editions.thaw(edition).entries}
        known = dict(Contact.objects.values_list("account", "recipients"))
        asked = set(Dispatch.objects.filter(edition=edition).values_list("account", flat=True))
        self.makers = []
        for number, account in enumerate(sorted(names)):
            send, to = f"send{number}", f"to{number}"
            self.fields[send] = forms.BooleanField(required=False, initial=account not in asked)
            self.fields[to] = AddressesField(required=False, initial=known.get(account, []))
            self.fields[to].widget.attrs["aria-label"] = _("Addresses of {account}").format(
                account=account
            )
            language = languages.NAMES[languages.of(account)]
            self.makers.append(Maker(account, names[account], language, self[send], self[to]))

    def chosen(self) -> list[tuple[Maker, list[str]]]:
        given = self.cleaned_data
        return [
            (each, given.get(each.to.name, [])) for each in self.makers if given[each.send.name]
        ]

    def clean(self) -> None:
        if not self.chosen():
            self.add_error(None, _("Tick one or more makers."))
        for maker, addresses in self.chosen():
            if not addresses and not self.has_error(maker.to.name):
                self.add_error(maker.to.name, _("Give an address, or untick this maker."))


@allow(COMPLIANCE)
def report(request: HttpRequest, pk: int) -> HttpResponse:
    edition = _signed(pk)
    form = RecipientsForm(edition, request.POST or None)
    context = _progress(edition) | {"form": form, "obstacle": reports.obstacle(edition)}
    step = request.POST.get("step")
    if step not in ("review", "send") or not form.is_valid():
        return render(request, "notifications/choose.html", context)
    chosen = form.chosen()
    if step == "review":
        uses = Counter(address.lower() for maker, addresses in chosen for address in addresses)
        shared = ", ".join(address for address, count in uses.items() if count > 1)
        context |= {"chosen": chosen, "shared": shared}
        return render(request, "notifications/review.html", context)
    try:
        recipients = {maker.account: addresses for maker, addresses in chosen}
        reports.ask(edition, recipients, user_of(request), form.cleaned_data["seen"])
    except reports.CannotSend as refusal:
        messages.error(request, str(refusal))
    else:
        text = ngettext(
            "{count} report is on its way.", "{count} reports are on their way.", len(chosen)
        )
        messages.success(request, text.format(count=len(chosen)))
    return redirect("notifications:report", pk)


@allow(COMPLIANCE)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "notifications/progress.html", _progress(_signed(pk)))


@allow(COMPLIANCE)
@require_POST
def stop(request: HttpRequest, pk: int) -> HttpResponse:
    account = request.POST.get("account", "").replace("\0", "")
    if reports.stop(_signed(pk), account, user_of(request)):
        messages.success(request, _("Stopped. It will not be tried again."))
    else:
        messages.error(request, _("It was no longer waiting. The list shows whether it was sent."))
    return redirect("notifications:report", pk)


def _signed(pk: int) -> Edition:
    return get_object_or_404(Edition, pk=pk, number__gt=0)


def _progress(edition: Edition) -> dict[str, Any]:
    month = Dispatch.objects.filter(edition__in=reports.revisions_beside(edition))
    dispatches = list(month.select_related("edition").defer("edition__payload").order_by("-pk"))
    unsent = any(each.sent_at is None for each in dispatches)
    return {"edition": edition, "dispatches": dispatches, "unsent": unsent}
