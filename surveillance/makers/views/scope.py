"""What a page's address asks for."""

from datetime import date

from django.http import Http404, HttpRequest

from surveillance.journal.models import Feed
from surveillance.makers import editions
from surveillance.makers.report import Report
from surveillance.makers.source import Source

CURRENT = "current"


def text(request: HttpRequest, name: str) -> str:
    return request.GET.get(name, "").replace("\0", "")


def whole(request: HttpRequest, name: str) -> int:
    value = text(request, name)
    if not (value.isascii() and value.isdigit() and len(value) <= 19 and int(value) < 2**63):
        raise Http404(f"The address needs a number for {name}.")
    return int(value)


def source_of(request: HttpRequest) -> Source:
    feed = None
    if text(request, "feed"):
        feed = Feed.objects.filter(pk=whole(request, "feed")).first()
        if feed is None:
            raise Http404("There is no such feed.")
    return Source(feed, text(request, "account"))


def frozen(request: HttpRequest, source: Source, month: date) -> Report | None:
    """The edition asked for; by default the last signed. None for the figures as they stand."""
    asked = text(request, "edition")
    if not source.signs_off or asked == CURRENT:
        return None
    if not asked:
        return editions.last_signed(month, source)
    edition = editions.of(month, source).filter(number=whole(request, "edition")).first()
    if edition is None:
        raise Http404("There is no such revision.")
    return editions.thaw(edition)
