from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest


def paginate(request: HttpRequest, items: Any, size: int = 50) -> Page[Any]:
    """The page that `?page=` asks for, or the nearest that exists."""
    return Paginator(items, size).get_page(request.GET.get("page"))
