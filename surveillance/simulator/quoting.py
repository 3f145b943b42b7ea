"""Market makers: quoting within their scheme's terms, or failing to in one of the usual ways."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from random import Random
from typing import Literal

from engine.book.market import Market
from engine.clock import SECOND
from engine.commands import Quote, QuoteRequest, Side
from engine.rulebook.maker_schemes import Maker, Scheme
from engine.rulebook.timetable import Phase
from surveillance.rules.makers import plan
from surveillance.rules.makers.standard import standard
from surveillance.simulator import crowd
from surveillance.simulator.stage import MILLISECOND, Commands, Cue, Stage

Fault = Literal["", "absent", "one_side", "wide", "small", "late", "hasty"]
QUOTING_FAULTS: tuple[Fault, ...] = ("absent", "absent", "one_side", "wide", "small")
ANSWERING_FAULTS: tuple[Fault, ...] = (*QUOTING_FAULTS, "late", "hasty")

_Pick = Callable[[Stage], list[Market]]

_SIZE_MULTIPLE = 3
"""Of the least size, so that a fill or two leave a quote large enough."""
_USUAL_FUTURE, _USUAL_OPTION = 0.004, 0.1
"""Of the price. Where a scheme allows a wider spread than this, competition does not."""


def quote(maker: Maker, fault: Fault, stage: Stage) -> Commands:
    for market in assigned(stage, maker):
        yield from quote_in(stage, maker, market, fault)


def request(
    time: int, makers: Sequence[Maker], faults: Mapping[str, Fault], scheme: Scheme, random: Random
) -> Iterator[Cue]:
    """A quote request, the makers' answers, perhaps a trade, and the answers' withdrawal."""
    pick = partial(_pick, makers[0], random.random())
    wait, keep = scheme.answer_seconds * SECOND, scheme.answer_keep_seconds * SECOND
    yield Cue(time, lambda stage: (_ask(stage, market) for market in pick(stage)))
    for maker in makers:
        fault = faults.get(maker.account, "")
        delay = wait + 8 * SECOND if fault == "late" else wait * random.uniform(0.1, 0.6)
        answered = time + (int(delay) // MILLISECOND + 1) * MILLISECOND
        kept = keep // 3 if fault == "hasty" else keep + 15 * SECOND
        withdrawn = answered + (kept // MILLISECOND + 1) * MILLISECOND
        yield Cue(answered, partial(_answer, maker, fault, pick))
        if not fault and random.random() < 0.6:
            yield Cue(answered + 2 * SECOND, partial(_deal, pick))
        yield Cue(withdrawn, partial(_answer, maker, "absent", pick))


def assigned(stage: Stage, maker: Maker) -> list[Market]:
    """Its series that are trading."""
    scheme = stage.terms.schemes[stage.terms.products[maker.product].maker_scheme]
    listed = plan.assigned(maker, scheme, (m.listing for m in stage.markets(maker.product)))
    markets = (stage.state.markets[listing.series] for listing in listed)
    return [market for market in markets if market.phase is Phase.TRADING]


def _pick(maker: Maker, choice: float, stage: Stage) -> list[Market]:
    markets = assigned(stage, maker)
    return markets[int(choice * len(markets)) :][:1]


def _ask(stage: Stage, market: Market) -> QuoteRequest:
    return QuoteRequest(stage.time, market.series, *crowd.some(stage, 1))


def _answer(maker: Maker, fault: Fault, pick: _Pick, stage: Stage) -> Commands:
    for market in pick(stage):
        yield from quote_in(stage, maker, market, fault)


def _deal(pick: _Pick, stage: Stage) -> Commands:
    for market in pick(stage):
        yield from crowd.take(stage, market, stage.random.randint(2, 6))


def quote_in(stage: Stage, maker: Maker, market: Market, fault: Fault) -> Commands:
    account, listing = maker.account, market.listing
    if fault == "absent":
        if any(order.account == account for order in market.orders()):
            yield Quote(stage.time, market.series, account)
        return
    fair, scheme = stage.fair(market), stage.terms.schemes[market.product.maker_scheme]
    share_spread = crowd.SHARE_SPREADS.get(listing.root)
    owed = standard(scheme, market.product, maker, listing, share_spread, ())
    widest = owed.widest(fair)
    usual = min(widest, max(fair * (_USUAL_FUTURE if listing.strike is None else _USUAL_OPTION), 4))
    share = stage.random.uniform(*((0.5, 0.8) if maker.mode == "continuous" else (0.2, 0.4)))
    width = round(widest * 1.8) + 2 if fault == "wide" else max(int(usual * share), 1)
    bid = fair - width // 2
    # It moves aside rather than trade with what is in the way.
    if (highest := _best_of_others(market, "buy", account)) is not None:
        bid = max(bid, highest + 1 - width)
    if (lowest := _best_of_others(market, "sell", account)) is not None:
        bid = min(bid, lowest - 1)
    bid = max(bid, 1)
    least = owed.size
    size = max(least // 2, 1) if fault == "small" else min(least * _SIZE_MULTIPLE, market.largest)
    ask = None if fault == "one_side" else listing.price(bid + width)
    yield Quote(stage.time, market.series, account, listing.price(bid), ask, size)


def _best_of_others(market: Market, side: Side, account: str) -> int | None:
    return next((order.price for order in market.side(side) if order.account != account), None)
