"""Downloading a pack."""

import hashlib

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from surveillance.access.roles import EVERYONE, allow, user_of
from surveillance.alerts.models import Alert, Case
from surveillance.audit.trail import record
from surveillance.evidence import pack
from surveillance.rules.messages import Message
from surveillance.screen.downloads import attachment
from surveillance.screen.language import english


@allow(*EVERYONE)
@require_GET
@never_cache
def alert(request: HttpRequest, pk: int) -> HttpResponseBase:
    return _download(request, get_object_or_404(Alert, pk=pk), f"alert-{pk}-evidence.zip")


@allow(*EVERYONE)
@require_GET
@never_cache
def case(request: HttpRequest, pk: int) -> HttpResponseBase:
    return _download(request, get_object_or_404(Case, pk=pk), f"case-{pk}-evidence.zip")


def _download(request: HttpRequest, subject: Alert | Case, name: str) -> HttpResponseBase:
    user = user_of(request)
    with english():
        content = pack.build(subject, user)
    record(
        user,
        Message("Exported an evidence pack"),
        subject,
        after={Message("File"): name, "SHA-256": hashlib.sha256(content).hexdigest()},
        link=subject.get_absolute_url(),
    )
    return attachment(name, content)
