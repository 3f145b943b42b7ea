"""A made-up day in the proportions of the front Hang Seng future: 36 orders a trade."""

import random
from collections import deque
from decimal import Decimal

from engine.clock import at
from engine.commands import Cancel, New
from tests.flow import MONDAY

RESTING = 2000
ORDERS_A_TRADE = 36


def orders(count, codes=("HSIG7",), accounts=None):
    """`count` new orders, and a cancel for each that rested. Their times are 0."""
    chance = random.Random(1)
    accounts = accounts or [f"A{number}" for number in range(200)]
    prices = {ticks: Decimal(ticks) for ticks in range(22000, 24000)}
    middle, resting = 23000, deque()
    for number in range(count):
        draw = chance.getrandbits(48)
        side, sign = (("buy", 1), ("sell", -1))[draw & 1]
        code, account = codes[(draw >> 1) % len(codes)], accounts[(draw >> 8) % len(accounts)]
        if number % ORDERS_A_TRADE == 0:
            price = prices[middle + sign * 20]
            yield New(0, code, str(number), account, side, price, 1, "limit", "fak")
            continue
        if number % (RESTING * 4) == 1:
            middle = min(max(middle + chance.choice((-1, 1)), 22500), 23500)
        price = prices[middle - sign * (1 + (draw >> 20) % 60)]
        yield New(0, code, str(number), account, side, price, 1 + (draw >> 32) % 9)
        resting.append((code, str(number), account))
        if len(resting) > RESTING:
            yield Cancel(0, *resting.popleft())


def day(count, codes=("HSIG7",)):
    """The same, spread over the day's two sessions."""
    morning = range(at(MONDAY, "09:15"), at(MONDAY, "12:00"))
    afternoon = range(at(MONDAY, "13:00"), at(MONDAY, "16:00"))
    step = (len(morning) + len(afternoon)) // (2 * count) // 1000 * 1000
    for index, command in enumerate(orders(count, codes)):
        offset = index * step
        in_morning = offset < len(morning)
        command.time = morning[offset] if in_morning else afternoon[offset - len(morning)]
        yield command
