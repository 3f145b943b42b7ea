from datetime import date
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from engine.clock import to_date
from surveillance.journal.models import market_now


def today() -> date:
    """The market's, which in the demo runs ahead of the wall clock."""
    return to_date(market_now())


def admin_page(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    shared = admin.site.each_context(request) | {"title": title, "today": today()}
    return TemplateResponse(request, template, shared | context)
