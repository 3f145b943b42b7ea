"""The surveillance rules. Pure: events in, findings and records out."""

from engine.moved import Moved, forward

forward(
    {
        "surveillance.rules.routing": Moved("surveillance.rules.runtime.routing"),
        "surveillance.rules.watch": Moved("surveillance.rules.runtime.runner", {"Watch": "Runner"}),
    }
)
