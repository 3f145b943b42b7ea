"""Where an import stands, in words. It is done only when the rules have caught up."""

from typing import NamedTuple

from engine.clock import NEVER
from surveillance.imports.models import Import
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.progress import progress, stored_until
from surveillance.rules.messages import Message, joined

JUDGING = "judging"
LABELS: dict[str, str] = {
    Import.State.WAITING: Message("Waiting for a worker"),
    Import.State.CHECKING: Message("Checking every row"),
    Import.State.WRITING: Message("Writing to the journal"),
    JUDGING: Message("Running the rules"),
}


class Status(NamedTuple):
    label: str
    tone: str
    percent: int | None = None
    """Only while there is work under way."""
    problem: str = ""

    @property
    def working(self) -> bool:
        return self.percent is not None

    @property
    def done(self) -> bool:
        return self.tone == "good"


def status_of(record: Import) -> Status:
    if record.state == Import.State.REFUSED:
        return Status(Message("Refused"), "high", problem=record.worded_error)
    if record.state == Import.State.FAILED:
        return Status(Message("Failed"), "critical", problem=record.worded_error)
    if record.interrupted:
        advice = Message(
            "Ingest or upload the same file again, and it will carry on from where it stopped."
        )
        return Status(Message("Interrupted"), "warning", problem=advice)
    if record.state != Import.State.WRITTEN or record.feed is None:
        return Status(LABELS[record.state], "info", record.percent)
    cursors = Cursor.objects.filter(partition__feed=record.feed)
    problems = []
    for damage, failures in cursors.values_list("damage", "failures"):
        if damage:
            return Status(Message("Failed"), "critical", problem=damage)
        problems += [
            Message("The rule {rule} failed: {error}", rule=name, error=why["error"])
            for name, why in failures.items()
        ]
    judged, written = progress(record.feed)
    # A source goes on growing after this file.
    if judged < written and stored_until(record.feed) <= (record.last_time or NEVER):
        return Status(LABELS[JUDGING], "info", 100 * judged // written)
    if problems:
        return Status(
            Message("A rule failed"), "critical", problem=joined(sorted(set(problems)), "\n")
        )
    return Status(Message("Done"), "good")
