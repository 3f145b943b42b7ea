"""Serves static files from memory, compressed.

ServeStatic reads 8 KB at a time, each on a thread, and compresses only in `collectstatic`, which
we do without. Plotly is 4.8 MB, and an officer is waiting for the chart.
"""

import gzip
import re
from functools import cache
from pathlib import Path
from typing import Any

from asgiref.sync import sync_to_async
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers
from servestatic.middleware import ServeStaticMiddleware

_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")
_QUICKEST = 1  # a higher level saves less time on an office's network than it takes


class StaticFiles(ServeStaticMiddleware):  # type: ignore[misc]
    @staticmethod
    async def aserve(static_file: Any, request: HttpRequest) -> Any:
        if request.method != "GET" or "Range" in request.headers:
            return await ServeStaticMiddleware.aserve(static_file, request)
        return await sync_to_async(_whole, thread_sensitive=False)(static_file, request)


def _whole(static_file: Any, request: HttpRequest) -> HttpResponseBase:
    found = static_file.get_response("GET", request.META)
    response = HttpResponse(status=found.status, headers=dict(found.headers))
    patch_vary_headers(response, ["Accept-Encoding"])
    if found.file:
        found.file.close()
        packed = bool(_TAKES_GZIP.search(request.headers.get("Accept-Encoding", "")))
        content = _content(found.file.name, response["ETag"], packed)
        response.content, response["Content-Length"] = content, len(content)
        if packed:
            response["Content-Encoding"] = "gzip"
    return response


@cache
def _content(path: str, version: str, packed: bool) -> bytes:
    content = Path(path).read_bytes()
    return gzip.compress(content, _QUICKEST, mtime=0) if packed else content
