from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest


def paginate(
    request: HttpRequest, items: Any, size: int = 50, count: int | None = None
) -> Page[Any]:
    """The page that `?page=` asks for, or the nearest. Give `count` if it is already known."""
    paginator = Paginator(items, size)
    if count is not None:
        paginator.count = count
    return paginator.get_page(request.GET.get("page"))
