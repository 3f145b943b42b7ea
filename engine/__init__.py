"""A matching engine that follows the HKATS rules. Pure: time is an input."""

from engine.moved import Moved, forward

# Where release 1.0.0 had the types that its public names expose.
forward(
    {
        "engine.accounts": Moved("engine.rulebook.accounts"),
        "engine.auction": Moved("engine.book.auction"),
        "engine.calendar": Moved("engine.rulebook.calendar"),
        "engine.floor": Moved("engine.state.exchange", {"Floor": "ExchangeState"}),
        "engine.limits": Moved("engine.rulebook.position_limits"),
        "engine.market": Moved("engine.book.market"),
        "engine.mirror": Moved("engine.book.mirror"),
        "engine.obligations": Moved("engine.rulebook.maker_schemes"),
        "engine.parameters": Moved("engine.rulebook.parameters"),
        "engine.products": Moved("engine.rulebook.extended", {"Product": "ExtendedProduct"}),
        "engine.series": Moved("engine.rulebook.series"),
        "engine.terms": Moved("engine.rulebook.terms"),
        "engine.timetable": Moved("engine.rulebook.timetable"),
        "engine.vcm": Moved("engine.book.vcm"),
        "engine.weather": Moved("engine.schedule.weather", {"Spell": "SignalPeriod"}),
    }
)
