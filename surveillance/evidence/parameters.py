"""The parameters under which an alert was judged."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple, get_args, get_origin, get_type_hints

from msgspec import Meta

from engine.events import Revised
from engine.rulebook.holders import name_key
from engine.rulebook.parameters import Parameters
from engine.rulebook.position_limits import grant_key, grant_keys
from engine.rulebook.revisions import Rulebook
from engine.rulebook.terms import Terms
from surveillance.alerts.episodes import episodes_of
from surveillance.alerts.models import Alert
from surveillance.journal import checkpoints, reader
from surveillance.journal.chains import Chain
from surveillance.journal.checkpoints import RulesState
from surveillance.journal.models import Partition
from surveillance.screen.formats import words

_ABOUT = ("group", "unit", "source")


class Parameter(NamedTuple):
    version: int
    of: str
    group: str
    title: str
    value: str | int | Decimal
    unit: str
    source: str


def terms_of(partition: Partition, version: int, day: date) -> Terms:
    """As the rules had them: later versions are left out, even those dated back to that day."""
    chain = Chain(partition.feed, partition)
    saved = checkpoints.load(chain, RulesState)
    layers = list(saved.rules.revisions) if saved else []
    if not layers or layers[-1].number < version:
        for events in reader.event_batches(partition, saved.place if saved else reader.Place()):
            layers += [event.revision for event in events if isinstance(event, Revised)]
            if layers and layers[-1].number >= version:
                break
    return Rulebook(layer for layer in layers if layer.number <= version).on(day)


def accounts_of(alert: Alert, terms: Terms) -> frozenset[str]:
    """The alert's own accounts, and all those of a holder or participant that is its subject."""
    holder = name_key(alert.evidence.get("holder") or alert.subject)
    behind = {
        code
        for code, account in terms.accounts.items()
        if alert.subject == account.participant or terms.holder_of(code).key == holder
    }
    own = {alert.account} if alert.subject == alert.series else {alert.account, alert.subject}
    own |= {account for episode in episodes_of(alert) for account in episode.accounts}
    return frozenset((behind | own) - {""})


def bearing_on(alert: Alert, terms: Terms) -> Iterator[Parameter]:
    """Its product family's parameters, and those of the accounts concerned."""
    for name, table in _tables(alert, terms):
        for field, hint in get_type_hints(type(table), include_extras=True).items():
            about = get_args(hint)[1] if get_origin(hint) is Annotated else Meta()
            group, unit, source = ((about.extra or {}).get(key, "") for key in _ABOUT)
            title, value = about.title or words(field), _plain(getattr(table, field))
            yield Parameter(terms.version, name, group, title, value, unit, source)


def _tables(alert: Alert, terms: Terms) -> Iterator[tuple[str, Parameters]]:
    family = alert.partition.family if alert.partition else ""
    products = {root: each for root, each in terms.products.items() if each.family == family}
    accounts = accounts_of(alert, terms)
    yield from ((f"Product {root}", product) for root, product in products.items())
    for code in sorted(accounts & terms.accounts.keys()):
        yield f"Account {code}", terms.accounts[code]
    for code in sorted({*map(terms.participant_of, accounts)} & terms.participants.keys()):
        yield f"Participant {code}", terms.participants[code]
    keys = grant_keys(alert.evidence.get("holder") or alert.subject)
    for number, grant in enumerate(terms.granted_limits, 1):
        if grant_key(grant, terms.holders) in keys and grant.product in products:
            yield f"Granted limit {number}", grant
    makers = [each for each in terms.makers if each.account in accounts]
    for maker in (each for each in makers if each.product in products):
        scheme = products[maker.product].maker_scheme
        yield f"Maker {maker.account} in {maker.product}", maker
        yield f"Scheme {scheme}", terms.schemes[scheme]
        for number, waiver in enumerate(terms.waivers, 1):
            if waiver.covers(maker.account, maker.product):
                yield f"Waiver {number}", waiver


def _plain(value: object) -> str | int | Decimal:
    if isinstance(value, int | Decimal):
        return value
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    return "" if value is None else str(value)
