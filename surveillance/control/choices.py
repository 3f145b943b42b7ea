"""What an officer chooses from, so that no code is typed from memory."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet
from django.utils.text import Truncator

from engine.clock import DAY, time_of_day
from engine.rulebook.series import Leg
from engine.rulebook.timetable import Phase
from engine.trading.combinations import legs
from surveillance.control.market import SIGNALS, LiveMarket
from surveillance.markets.models import Series, Trade
from surveillance.rules import wording
from surveillance.rules.messages import Message, joined
from surveillance.screen.language import said

Choices = list[tuple[str, str]]


def contracts(market: LiveMarket) -> list[tuple[str, Choices]]:
    groups: defaultdict[str, Choices] = defaultdict(list)
    for line in market.lines().filter(expired=False):
        name = joined([line.series, wording.month(line.month)], ": ") if line.month else line.series
        if line.series != line.root:
            groups[line.root].append((line.series, name))
    return [
        (said(product.name) or root, [(root, market.contract(root)), *groups[root]])
        for root, product in market.terms.products.items()
    ]


def suspended(market: LiveMarket) -> Choices:
    """What was suspended by name, and then each series that this took in."""
    series = market.lines().filter(phase=Phase.SUSPENDED, expired=False, legs=[])
    codes = [*market.standing_on("suspension"), *series.values_list("series", flat=True)]
    return [(code, market.contract(code)) for code in dict.fromkeys(codes)]


def signals_up(market: LiveMarket) -> Choices:
    return [(kind, name) for kind, name in SIGNALS.items() if kind in market.standing_on("weather")]


def signals_down(market: LiveMarket) -> Choices:
    return [choice for choice in SIGNALS.items() if choice not in signals_up(market)]


def participants(market: LiveMarket) -> Choices:
    terms = market.terms
    return _named(market, {*terms.participants, *map(terms.participant_of, terms.accounts)})


def restricted(market: LiveMarket) -> Choices:
    return _named(market, market.restricted("cut_off", "throttled"))


def failed_sites(market: LiveMarket) -> Choices:
    return _named(market, market.restricted("site_failed"))


def combinations(market: LiveMarket) -> Choices:
    return [(line.series, _spelt(line)) for line in _tailor_made(market).filter(expired=False)]


def traded_combinations(market: LiveMarket) -> Choices:
    """A deleted one too: its trades stand until they are struck out."""
    traded = _tailor_made(market).filter(traded_on__gte=market.today)
    return [
        (line.series, Message("{name} ({volume} traded)", name=_spelt(line), volume=line.volume))
        for line in traded
    ]


def off_book_trades(market: LiveMarket) -> Choices:
    trades = Trade.objects.filter(
        partition__in=list(market.feed.partitions.all()),
        series__in=list(market.lines().filter(expired=False).values_list("series", flat=True)),
        # For the index. A Friday evening's trades belong to the next trading day.
        time__gt=market.now - 7 * DAY,
        trade_date__gte=market.today,
        kind__in=(Trade.Kind.BLOCK, Trade.Kind.BULLETIN),
        struck=False,
    )
    return [(str(trade.trade_id), _described(trade)) for trade in trades.order_by("-trade_id")]


def staff_messages(market: LiveMarket) -> Choices:
    showing = market.standing_on("staff").items()
    return [(number, f"{number}: {Truncator(m.text).chars(80)}") for number, m in showing]


def _named(market: LiveMarket, codes: Iterable[str]) -> Choices:
    return [(code, market.participant(code)) for code in sorted(codes)]


def _tailor_made(market: LiveMarket) -> QuerySet[Series]:
    return market.lines().filter(series__startswith="TMC_").exclude(legs=[])


def _spelt(line: Series) -> str:
    return f"{line.series}: {legs.as_text(Leg(*leg) for leg in line.legs)}"


def _described(trade: Trade) -> str:
    return Message(
        "{time} {kind}: {quantity} {series} at {price}, bought by {buyer} from {seller}",
        time=time_of_day(trade.time),
        kind=trade.get_kind_display(),
        quantity=trade.quantity,
        series=trade.series,
        price=f"{trade.price:,f}",
        buyer=trade.buy_account,
        seller=trade.sell_account,
    )
