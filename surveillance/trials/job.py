"""A trial's life as a job. It holds a database lock while it runs, which ends with its process."""

import logging
import time
from typing import Any

import msgspec
from django.utils.translation import gettext_noop

from surveillance import locks
from surveillance.journal.codec import JournalDamaged
from surveillance.rules.survey import RuleFailed
from surveillance.trials.models import Trial
from surveillance.trials.overlay import DraftUnusable
from surveillance.trials.rerun import rerun

KILLED = gettext_noop(
    "Its worker stopped before it had finished: it was restarted, killed or short of memory."
)

_FIRST_LOCK = 0x48570003 << 32
_SAVE_SECONDS = 0.3

log = logging.getLogger(__name__)


class _Stopped(Exception):
    pass


def move(pk: int, states: tuple[str, ...], **changes: Any) -> bool:
    """Only if it is still in one of these states."""
    return bool(Trial.objects.filter(pk=pk, state__in=states).update(**changes))


def run(pk: int) -> None:
    """A trial runs once. One that killed its worker is not given the next worker to kill."""
    with locks.claimed(_FIRST_LOCK + pk) as ours:
        if not ours:
            return
        if move(pk, (Trial.State.WAITING,), state=Trial.State.RUNNING):
            ending = _attempt(Trial.objects.select_related("draft", "feed").get(pk=pk))
        else:
            ending = {"state": Trial.State.FAILED, "error": KILLED}
        move(pk, (Trial.State.RUNNING,), **ending)


def notice_death(trial: Trial) -> None:
    """Mark it failed if it says that it is running and no process is running it."""
    if trial.state != Trial.State.RUNNING or locks.is_claimed(_FIRST_LOCK + trial.pk):
        return
    move(trial.pk, (Trial.State.RUNNING,), state=Trial.State.FAILED, error=KILLED)
    trial.refresh_from_db()


def _attempt(trial: Trial) -> dict[str, Any]:
    saved_at, reached = 0.0, 0

    def report(share: float, market_time: int) -> None:
        nonlocal saved_at, reached
        reached = max(reached, market_time)
        if time.monotonic() - saved_at >= _SAVE_SECONDS:
            saved_at = time.monotonic()
            if not move(trial.pk, (Trial.State.RUNNING,), percent=100 * share, reached=market_time):
                raise _Stopped

    try:
        found = rerun(trial.feed, trial.first_day, trial.last_day, trial.draft.layers, report)
    except _Stopped:
        return {"state": Trial.State.STOPPED}
    except (DraftUnusable, JournalDamaged, RuleFailed) as error:
        return {"state": Trial.State.FAILED, "error": str(error)}
    except Exception as error:
        log.exception("%s failed", trial)
        return {"state": Trial.State.FAILED, "error": f"{type(error).__name__}: {error}"}
    result = msgspec.to_builtins(found)
    return {"state": Trial.State.DONE, "percent": 100, "reached": reached, "result": result}
