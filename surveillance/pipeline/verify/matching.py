"""The commands must give the journal's events, and each stored state must follow from them."""

from engine.clock import isoformat
from surveillance.journal import checkpoints
from surveillance.journal.chains import Chain
from surveillance.journal.checkpoints import EngineState
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Checkpoint, Feed
from surveillance.journal.rebuild import Rebuild, beginning
from surveillance.pipeline.verify.verdict import Period, Verdict


def match_again(feed: Feed, period: Period, verdict: Verdict) -> None:
    """From one stored state to the next, as the engine itself may have at a restart."""
    chain, times = Chain(feed), period.times
    start = checkpoints.load(chain, EngineState, times.start) or beginning()
    later = checkpoints.rows(chain).filter(position__gt=start.position, time__lt=times.stop)
    changed: dict[str, list[str]] = {}
    for row in (*later, None):
        stop = _read(chain, row, verdict)
        if row is not None and stop is None:
            continue
        rebuild, exact = Rebuild(feed, start, stop), True
        for run in rebuild.runs(times.stop):
            verdict.commands += sum(command.time in times for command in run.commands)
            exact = exact and not run.difference and not run.written_by
            if run.difference and run.commands[-1].time in times:
                if run.written_by:
                    changed.setdefault(run.written_by, []).append(run.difference)
                else:
                    verdict.problems.append(
                        f"From {isoformat(run.differs_at)} the journal's events are not those "
                        f"that its commands give: {run.difference}."
                    )
        if stop is not None:
            if exact and rebuild.exchange.stored() != stop.exchange:
                verdict.problems.append(
                    f"The engine's state stored after {stop.position:,} commands is not the one "
                    "that the journal gives."
                )
            start = stop
    for version, found in changed.items():
        more = f" It differs in {len(found) - 1:,} later places too." if found[1:] else ""
        verdict.changes.append(f"where release {version} wrote the journal, {found[0]}.{more}")


def _read(chain: Chain, row: Checkpoint | None, verdict: Verdict) -> EngineState | None:
    try:
        return checkpoints.read(chain, EngineState, row) if row else None
    except JournalDamaged as error:
        verdict.problems.append(f"{error}.")
        return None
