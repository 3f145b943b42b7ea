"""Ending pre-opening or pre-open allocation early. The sender chooses the random moment."""

from engine.commands import RandomCutOff
from engine.operations import phases
from engine.state.exchange import ExchangeState, Refusal


def cut_off(state: ExchangeState, command: RandomCutOff) -> None:
    schedule = state.schedule
    events = schedule.cut_off(state.now, command.series)
    if not events:
        raise Refusal(
            f"No random cut-off is due in {command.series or 'any product'}: one can come only "
            "at the end of pre-opening or pre-open allocation, in a product that has them"
        )
    phases.follow(state, events, schedule.terms)
