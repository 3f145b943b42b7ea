import time
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from surveillance.access.roles import EVERYONE, allow, public
from surveillance.access.tokens import login_or_token
from surveillance.health import problems, readings
from surveillance.health.metrics import Metrics
from surveillance.health.readings import Readings
from surveillance.journal import disk


class PartRow(NamedTuple):
    name: str
    severity: str
    running: bool
    silence: int | None
    processes: list[str]


def current() -> Readings:
    """Every open page asks, and so can anyone at /healthz: they share one reading a second."""
    return _taken_in(int(time.monotonic()))


@lru_cache(maxsize=1)
def _taken_in(second: int) -> Readings:
    return readings.take()


@public
@require_safe
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    """Open to anyone, so it names kinds of problem and nothing else."""
    try:
        wrong = sorted({problem.rule for problem in problems.find(current())})
    except (OperationalError, InterfaceError):
        # A full disk is one reason why PostgreSQL stops.
        wrong = ["database_unreachable", *(p.rule for p in problems.of_disk(disk.measure()[0]))]
    answer = {"status": "unwell" if wrong else "ok", "problems": wrong}
    return JsonResponse(answer, status=503 if wrong else 200)


@login_or_token
@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    return HttpResponse(generate_latest(Metrics(current())), CONTENT_TYPE_LATEST)


@allow(*EVERYONE)
def index(request: HttpRequest) -> HttpResponse:
    return render(request, "health/index.html", _context())


@allow(*EVERYONE)
def details(request: HttpRequest) -> HttpResponse:
    return render(request, "health/details.html", _context())


@allow(*EVERYONE)
def panel(request: HttpRequest) -> HttpResponse:
    return render(request, "health/panel.html", _context())


@allow(*EVERYONE)
def banner(request: HttpRequest) -> HttpResponse:
    context = _context()
    return render(request, "health/banner.html", context) if context["problems"] else HttpResponse()


def _context() -> dict[str, object]:
    taken = current()
    return {
        "readings": taken,
        "problems": [problem for problem in problems.find(taken) if not problem.explained],
        "parts": [_part(role, taken) for role in problems.PARTS],
        "partitions": [
            each
            for each in taken.partitions
            if each.watched or each.waiting or each.gap or each.failures
        ],
        "waiting": sum(each.waiting for each in taken.live),
        "written": sum(each.written for each in taken.live),
        "disk_free": disk.format_size(taken.space.free),
        "disk_size": disk.format_size(taken.space.total),
        "longest_lag": problems.LONGEST_LAG,
        "noticeable_lag": timedelta(seconds=1),
    }


def _part(role: str, taken: Readings) -> PartRow:
    part, silence = problems.PARTS[role], problems.silence_of(role, taken)
    return PartRow(
        part.name,
        part.severity,
        running=not problems.is_silent(silence),
        silence=None if silence is None else int(silence.total_seconds()),
        processes=[
            pulse.process
            for pulse in taken.pulses
            if pulse.role == role and not problems.is_silent(taken.now - pulse.seen_at)
        ],
    )
