"""Seeded random commands of every kind, aimed at a few books so that they collide."""

import random
from datetime import date, timedelta
from decimal import Decimal

from msgspec.structs import replace

from engine import commands as c
from engine.clock import MINUTE, SECOND, at, to_date
from engine.rulebook.revisions import Revision, Rulebook
from tests.engine.pit import rulebook

MONTHS = ("G7", "H7", "M7")
ACCOUNTS = ("A", "B", "C", "D")
MARKET = """
[accounts.A]
participant = "P"
[accounts.B]
participant = "P"
[participants.P]
prevent_self_match = true
[products.HSI]
random_cut_off_seconds = 120
non_standard = true
bulletin_board = true
tailor_made_strategies = ["ratio_spread", "butterfly"]
block_minimum = 5
vcm_months = 3
"""
# The 24th is the Friday before February's last trading day.
STARTS = (date(2017, 2, 6), date(2017, 2, 24), date(2017, 2, 27), date(2017, 1, 27))


def index_only():
    """The shipped rulebook with HSI alone, since planning every product's day is slow."""
    shipped, *rest = rulebook(MARKET).revisions
    changes = {"products": {"HSI": shipped.changes["products"]["HSI"]}}
    return Rulebook([replace(shipped, changes=changes), *rest])


class Mix:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.start = self.now = at(STARTS[seed % len(STARTS)], "08:40")
        self.middle = 200
        self.revision = 100

    def commands(self, count, state):
        """Looks at the exchange's state only to aim at live orders and to skip the dull hours."""
        for _ in range(count):
            self.now += self.chance.choice((0, 0, SECOND // 3, 5 * SECOND, 2 * MINUTE))
            if all(state.markets[f"HSI{m}"].phase == "closed" for m in MONTHS[1:]):
                self.now += 40 * MINUTE
            self.middle = max(100, self.middle + self.chance.choice((-1, 0, 0, 1)))
            roll = self.chance.random()
            make = self._order if roll < 0.8 else self._special if roll < 0.96 else self._control
            periods = state.schedule.cut_off_periods().values()
            if any(self.now in period for period in periods) and self.chance.random() < 0.5:
                yield c.RandomCutOff(self.now, self.chance.choice(("", "HSI", "HSIH7")))
            else:
                yield make(state)

    def _price(self, middle=None):
        width = self.chance.choice((3, 3, 8, 25))
        return Decimal(
            (self.middle if middle is None else middle) + self.chance.randint(-width, width)
        )

    def _error_trades(self, state):
        market = state.markets.get("HSIG7")
        latest = list(market.tape.trades)[-3::2] if market else []
        return c.StrikeOut(self.now, "HSIG7", trade_ids=" ".join(str(t.trade_id) for t in latest))

    def _basics(self):
        pick = self.chance.choice
        return f"o{self.chance.randrange(10**6)}", pick(ACCOUNTS), pick(("buy", "sell"))

    def _order(self, state):
        chance, now, pick = self.chance, self.now, self.chance.choice
        roll, quantity = chance.random(), chance.randint(1, 6)
        order_id, account, side = self._basics()
        if roll < 0.3 and state.orders:
            order = pick(list(state.orders.values()))
            price = self._price(order.price or self.middle)
            return pick((
                c.Cancel(now, order.series, order.order_id, order.account),
                c.Amend(now, "", order.order_id, price=price),
                c.Amend(now, "", order.order_id, quantity=quantity),
                (c.Inactivate if order.active else c.Activate)(now, "", order.order_id),
            ))  # fmt: skip
        series, price = f"HSI{pick(MONTHS)}", self._price()
        if roll > 0.75:
            series, price = pick(("HSIG7/H7", "HSIG7/M7", "HSIH7/M7")), self._price(0)
        if chance.random() < 0.1:
            return c.Quote(now, series, account, price - 2, pick((price + 2, None)), quantity)
        if chance.random() < 0.05:
            return c.New(now, series, order_id, account, side, None, quantity, "auction")
        validity = pick(("day", "day", "day", "gte", "gtd", "fak", "fok"))
        till = to_date(now) + timedelta(chance.randrange(3))
        return c.New(now, series, order_id, account, side, price, quantity, "limit", validity, till)

    def _special(self, state):
        now, pick, quantity = self.now, self.chance.choice, self.chance.randint(1, 8)
        order_id, account, side = self._basics()
        near, far = (f"HSI{month}" for month in sorted(self.chance.sample(MONTHS, 2)))
        one, two = self._price(), self._price()
        priced = f"{side} {quantity} {near} @ {one}; sell 2 {far} @ {two}"
        fly, posted = "buy 1 HSIG7; sell 2 HSIH7; buy 1 HSIM7", "buy 1 HSIH7; sell 1 HSIM7"
        post = pick([*state.combinations.board.values(), None])
        its_id, its_account, net = (post[0], post[1], post.price) if post else ("none", "A", 0)
        taken = f"sell 1 HSIH7 @ {self.middle + net}; buy 1 HSIM7 @ {self.middle}"
        return pick((
            c.Block(now, account, pick(ACCOUNTS), near, side, one, quantity),
            c.Block(now, account, pick(ACCOUNTS), legs=priced),
            c.NonStandard(now, priced, order_id, account),
            c.NonStandard(now, priced, order_id, account),
            c.TailorMade(now, fly, order_id, account, side, self._price(0), quantity),
            c.TailorMade(now, f"buy 1 {near}; sell 2 {far}", order_id, account, side, -one, 1),
            c.BulletinPost(now, posted, order_id, account, self._price(0), "K1"),
            c.BulletinAccept(now, taken, its_id, account, "K2"),
            pick((c.BulletinAmend, c.BulletinCancel))(now, its_id, its_account),
            c.AdjustPosition(now, near, "A", quantity, "C"),
            c.QuoteRequest(now, near),
        ))  # fmt: skip

    def _control(self, state):
        now, pick, held = self.now, self.chance.choice, state.restrictions
        undo = [
            *(c.Resume(now, s, pick((None, 0, 1))) for s, n in state.suspended.items() if not n),
            *(c.KillSwitchOff(now, account) for account in sorted(held.killed)),
            *(c.Reconnect(now, who) for who in sorted({*held.cut_off, *held.throttles})),
            *(c.SignalOff(now, s.signal) for s in state.schedule.signals if s.lowered > now),
        ]  # fmt: skip
        if undo:
            return pick(undo)
        book = pick([*state.combinations.books, "HSIH7"])
        self.revision += 1
        change = pick((
            {"bait_priority": pick(("bait", "spread"))},
            {"vcm_max_triggers": pick((0, 1)), "vcm_percent": pick(("2", "5"))},
            {"hours": pick((["09:15-12:00", "13:00-16:30"], ["09:00-11:00", "11:20-16:30"]))},
            {"pre_session_inactivates": pick((True, False))},
            {"self_match_prevention": pick((True, True, False))},
        ))  # fmt: skip
        return pick((
            c.Suspend(now, pick((book, "HSIG7", "HSI"))),
            c.Signal(now, pick(("typhoon", "rainstorm", "rainstorm", "extreme"))),
            pick((c.SiteFailure, c.SiteFailure, c.SiteKeep, c.SiteCancel, c.CutOff))(now, "P"),
            c.Throttle(now, "P", 1),
            c.KillSwitch(now, pick(ACCOUNTS)),
            c.RiskLimits(now, pick(ACCOUNTS), pick((0, 5)), pick((0, 0, 40))),
            c.DeleteCombination(now, book),
            c.StrikeOut(now, book),
            c.StrikeOut(now, trade_id=state.trades),
            self._error_trades(state),
            c.ExchangeCancel(now, "", pick([*state.orders, "none"])),
            c.Revise(now, Revision(self.revision, {"products": {"HSI": change}})),
            c.Revise(now, Revision(self.revision, {"products": {"HSI": change}})),
        ))  # fmt: skip
