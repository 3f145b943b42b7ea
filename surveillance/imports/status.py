"""Where an import stands, in words. It is done only when the rules have caught up."""

from typing import NamedTuple

from surveillance.imports.models import Import
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.progress import progress

JUDGING = "judging"
LABELS: dict[str, str] = {
    Import.State.WAITING: "Waiting for a worker",
    Import.State.CHECKING: "Checking every row",
    Import.State.WRITING: "Writing to the journal",
    JUDGING: "Running the rules",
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
        return Status("Refused", "high", problem=record.error)
    if record.state == Import.State.FAILED:
        return Status("Failed", "critical", problem=record.error)
    if record.interrupted:
        advice = "Ingest or upload the same file again, and it will carry on from where it stopped."
        return Status("Interrupted", "warning", problem=advice)
    if record.state != Import.State.WRITTEN or record.feed is None:
        return Status(LABELS[record.state], "info", record.percent)
    cursors = Cursor.objects.filter(partition__feed=record.feed)
    problems = []
    for damage, failures in cursors.values_list("damage", "failures"):
        if damage:
            return Status("Failed", "critical", problem=damage)
        problems += [f"The rule {name} failed: {why['error']}" for name, why in failures.items()]
    judged, written = progress(record.feed)
    if judged < written:
        return Status(LABELS[JUDGING], "info", 100 * judged // written)
    if problems:
        return Status("A rule failed", "critical", problem="\n".join(sorted(set(problems))))
    return Status("Done", "good")
