"""Turns the exchange's state into its stored form, and back."""

from collections import Counter, deque
from datetime import date

from engine.book.market import Market, PriceLimits
from engine.book.orders import Order
from engine.book.vcm import Band
from engine.rulebook.revisions import Rulebook
from engine.state.access import Risk
from engine.state.combinations import Deal, Post
from engine.state.exchange import ExchangeState
from engine.state.stored import StoredExchange, StoredMarket, StoredOrder, StoredVcm
from engine.trading import gate


def stored(state: ExchangeState) -> StoredExchange:
    """Equal states give equal results. It shares nothing that later commands change."""
    held, combinations = state.restrictions, state.combinations
    return StoredExchange(
        now=state.now,
        day=state.schedule.day,
        revisions=state.schedule.rulebook.revisions,
        signals=state.schedule.signals,
        markets=[_stored_market(state, market) for market in state.markets.values()],
        orders=list(map(_stored_order, state.orders.values())),
        timers=sorted(state.timers),
        ranks=state.ranks,
        trades=state.trades,
        messages=state.messages,
        suspended=dict(state.suspended),
        standing=sorted(state.standing),
        cut_off=sorted(held.cut_off),
        killed=sorted(held.killed),
        throttles={who: (sent.maxlen or 0, list(sent)) for who, sent in held.throttles.items()},
        risk={
            account: (risk.max_quantity, risk.max_position) for account, risk in held.risk.items()
        },
        site_failures=dict(held.site_failures),
        bait_sources={root: dict(tops) for root, tops in combinations.tops.items()},
        board=[post[:5] for post in combinations.board.values()],
        board_clients={key: post.client for key, post in combinations.board.items() if post.client},
        deals=[(deal.series, deal.trade_date, list(deal.trades)) for deal in combinations.deals],
        tailor_made_numbers=dict(combinations.numbers),
        tailor_made_created=_rows(combinations.created),
        non_standard_entries=_rows(combinations.entries),
        non_standard_trades=_rows(combinations.trades),
    )


def restored(saved: StoredExchange, rulebook: Rulebook | None = None) -> ExchangeState:
    """A trial gives an empty `rulebook` of its own kind, on which the stored revisions are laid."""
    state = ExchangeState()
    state.now, state.ranks = saved.now, saved.ranks
    state.trades, state.messages = saved.trades, saved.messages
    state.timers = list(saved.timers)
    state.suspended, state.standing = dict(saved.suspended), set(saved.standing)
    schedule = state.schedule
    schedule.rulebook = (rulebook or Rulebook()).revised(*saved.revisions)
    schedule.signals = saved.signals
    if saved.day is not None:
        outrights = [each for each in saved.markets if not each.listing.legs]
        schedule.listed_on = {each.listing.series: each.listed_on for each in outrights}
        standing = [(each.listing, each.scheduled, each.session) for each in outrights]
        schedule.resume(saved.now, saved.day, standing)
    for each in saved.markets:
        _restore_market(state, each)
    _restore_orders(state, saved)
    _restore_access(state, saved)
    _restore_off_book(state, saved)
    for market in state.markets.values():
        market.review()
    if saved.day is not None:
        state.due = min([schedule.due, *(time for time, _, _ in state.timers)])
    return state


def _stored_order(order: Order) -> StoredOrder:
    return StoredOrder(
        order.order_id, order.series, order.account, order.side, order.price, order.quantity,
        order.rank, order.validity, order.good_till, order.text, order.client, order.active,
        order.bait_of.order_id if order.bait_of else "",
    )  # fmt: skip


def _stored_market(state: ExchangeState, market: Market) -> StoredMarket:
    vcm, live = market.vcm, state.orders
    opens, trades = vcm.history(state.now)
    return StoredMarket(
        listing=market.listing,
        listed_on=state.schedule.listed_on.get(market.series, date.min),
        phase=market.phase,
        scheduled=market.scheduled,
        session=market.session,
        previous_close=market.previous_close,
        last_price=market.last_price,
        last_day_price=market.last_day_price,
        limits=market.limits and (*market.limits,),
        vcm=StoredVcm()
        if market.legs
        else StoredVcm(
            opens=opens,
            trades=trades,
            triggers=vcm.triggers,
            cooling=vcm.cooling and (*vcm.cooling,),
            until=vcm.until,
        ),
        positions={account: held for account, held in sorted(market.positions.items()) if held},
        inactive=list(market.inactive),
        quotes=sorted(o.order_id for o in market.quotes.values() if live.get(o.order_id) is o),
        tape=list(market.tape.trades),
        before_tape=market.tape.earlier,
    )


def _restore_market(state: ExchangeState, saved: StoredMarket) -> None:
    listing = saved.listing
    market = Market(listing, state.schedule.terms.products[listing.root])
    state.markets[listing.series] = market
    market.phase, market.scheduled, market.session = saved.phase, saved.scheduled, saved.session
    market.previous_close = saved.previous_close
    market.last_price, market.last_day_price = saved.last_price, saved.last_day_price
    market.limits = PriceLimits(*saved.limits) if saved.limits else None
    market.positions.update(saved.positions)
    market.tape.trades.extend(saved.tape)
    market.tape.earlier = saved.before_tape
    vcm = market.vcm
    vcm.take_history(saved.vcm.opens, saved.vcm.trades)
    vcm.triggers, vcm.until = saved.vcm.triggers, saved.vcm.until
    vcm.cooling = Band(*saved.vcm.cooling) if saved.vcm.cooling else None
    vcm.follow(market.product, listing, market.session)
    if listing.legs:
        market.legs = tuple((state.markets[leg.series], leg.ratio) for leg in listing.legs)
        state.add_combination(market)


def _restore_orders(state: ExchangeState, saved: StoredExchange) -> None:
    orders, markets = state.orders, state.markets
    for each in saved.orders:
        orders[each.order_id] = Order(
            each.order_id, each.series, each.account, each.side, each.price, each.quantity,
            each.rank, each.validity, each.good_till, each.text, each.client, each.active,
        )  # fmt: skip
    for each in saved.orders:
        if each.bait_of:
            bait = orders[each.order_id]
            bait.bait_of = orders[each.bait_of]
            shown = state.combinations.baits[markets[each.series].listing.root]
            shown[each.bait_of, each.series] = bait
    for order in sorted(orders.values(), key=lambda order: order.rank):
        if order.active:
            markets[order.series].side(order.side).add(order)
    for stored_market in saved.markets:
        market = markets[stored_market.listing.series]
        market.inactive = {order_id: orders[order_id] for order_id in stored_market.inactive}
        quotes = (orders[order_id] for order_id in stored_market.quotes)
        market.quotes = {(order.account, order.side): order for order in quotes}
    state.combinations.tops = {root: dict(tops) for root, tops in saved.bait_sources.items()}


def _restore_access(state: ExchangeState, saved: StoredExchange) -> None:
    held = state.restrictions
    held.cut_off, held.killed = set(saved.cut_off), set(saved.killed)
    held.throttles = {who: deque(sent, rate) for who, (rate, sent) in saved.throttles.items()}
    held.risk = {account: Risk(*limits) for account, limits in saved.risk.items()}
    held.site_failures = dict(saved.site_failures)
    gate.review(state)


def _restore_off_book(state: ExchangeState, saved: StoredExchange) -> None:
    combinations = state.combinations
    combinations.board = {
        post[0]: Post(*post, saved.board_clients.get(post[0], "")) for post in saved.board
    }
    combinations.deals = [Deal(series, day, list(trades)) for series, day, trades in saved.deals]
    combinations.numbers = Counter(saved.tailor_made_numbers)
    combinations.created = _counts(saved.tailor_made_created)
    combinations.entries = _counts(saved.non_standard_entries)
    combinations.trades = _counts(saved.non_standard_trades)


def _rows(counts: Counter[tuple[date, str]]) -> list[tuple[date, str, int]]:
    return sorted((day, participant, count) for (day, participant), count in counts.items())


def _counts(rows: list[tuple[date, str, int]]) -> Counter[tuple[date, str]]:
    return Counter({(day, participant): count for day, participant, count in rows})
