"""Ways to stage an episode of which only the times and sizes are known."""

from functools import partial
from typing import NamedTuple

from engine.clock import SECOND
from tests.staging.book import FLAT, OTHER, RISING, THIN, Shape


class Spoof(NamedTuple):
    """Times are seconds from the first order."""

    real_at: float
    real: int
    large_at: float
    large: int
    filled_at: float
    pulled_at: float


class Flip(NamedTuple):
    orders: int
    large: int
    traded: int
    seconds: float


class Way(NamedTuple):
    shape: Shape = FLAT
    times: int = 1
    """The large orders, as a multiple of the depth that they join."""
    levels: tuple = (0,)
    pull: str = "cancel"
    fill: str = "whole"
    colleague: bool = False
    hit: bool = False
    """A tenth of the large orders trades."""
    joiners: bool = False
    entry: str = "new"
    tries: int = 0
    """How often the large orders are shown and pulled before the time that brings the fill."""
    pace: float = 1
    stretch: float = 1
    """Of all the episode's times."""
    own_business: bool = False
    """The holder also enters and cancels small orders."""


SPOOFING_WAYS = {
    "as large as the best price's depth": Way(),
    "five times that depth": Way(times=5),
    "in a book that deepens behind the best": Way(RISING),
    "in a thin book with gaps": Way(THIN),
    "at the third price": Way(levels=(2,)),
    "five layers, pulled one by one": Way(levels=(0, 1, 2, 3, 4), pull="one by one"),
    "in a colleague's account": Way(times=2, colleague=True),
    "priced away by amendment": Way(levels=(0, 1), pull="price"),
    "cut to one lot by amendment": Way(pull="reduce"),
    "the real order half filled": Way(fill="half"),
    "the real order shown in slices": Way(fill="slices"),
    "the real order takes the best price": Way(levels=(1,), fill="takes"),
    "a tenth of the large order trades": Way(hit=True),
    "others join the large order": Way(joiners=True),
    "parked far away, and brought in by amendment": Way(entry="price", pull="price"),
    "raised from one lot by amendment": Way(entry="raise", pull="reduce"),
    "shown three times before the fill comes": Way(tries=2),
    "among the holder's own small orders": Way(own_business=True),
    "in ten times the traffic": Way(pace=10),
    "in a book where nothing else happens": Way(pace=0.001),
    "twice as fast": Way(stretch=0.5),
    "half as fast": Way(stretch=2),
}
FLIPPING_WAYS = {
    "as large as the best price's depth": Way(),
    "three times that depth, and others join": Way(RISING, times=3, joiners=True),
    "in a thin book, in a colleague's account": Way(THIN, colleague=True),
    "brought in and priced away by amendment": Way(entry="price", pull="price"),
    "twice as slow, pulled one by one": Way(stretch=2, pull="one by one"),
}


def spoof(book, account, episode, way):
    """Returns the ids of the large orders."""
    side = book.random.choice(list(OTHER))
    book.scene(episode.large // way.times, way.shape, way.pace)
    sender = book.colleague(account) if way.colleague else account
    sizes = _parts(episode.large, len(way.levels))
    enter = _entrance(book, sender, side, way, len(sizes))
    for _ in range(10 if way.own_business else 0):
        size = book.random.randint(1, max(episode.large // 5, 1))
        order_id = book.new(account, book.random.choice(list(OTHER)), 2, size)
        book.pause(2)
        book.cancel(order_id)
    real, large = [], []
    shown = max(episode.real // 5, 1) if way.fill == "slices" else episode.real

    def enter_real():
        if way.fill != "takes":
            real.append(book.new(account, OTHER[side], 0, shown))

    def enter_large():
        for _ in range(way.tries):
            tried = book.new(sender, side, 0, episode.large)
            book.pause(1)
            book.cancel(tried)
            book.pause(1)
        large.extend(map(enter, way.levels, sizes))
        if way.hit:
            book.fill(large[0], episode.large // 10)
        if way.joiners:
            book.new("JOINER", side, 0, episode.large)

    def fill():
        if way.fill == "takes":
            book.take(OTHER[side], episode.real, account)
            return
        book.fill(real[-1], max(shown // 2, 1) if way.fill == "half" else shown)
        for _ in range(4 if way.fill == "slices" else 0):
            book.fill(book.new(account, OTHER[side], 0, shown), shown)

    steps = [(episode.real_at, enter_real), (episode.large_at, enter_large)]
    steps += [(episode.filled_at, fill), (episode.pulled_at, partial(_pull, book, large, way))]
    for seconds, step in sorted(steps, key=lambda step: step[0]):
        book.until(seconds * way.stretch)
        step()
    book.pause(12)
    return large


def flip(book, account, episode, way):
    """Returns the ids of the large orders."""
    side = book.random.choice(list(OTHER))
    shape = way.shape._replace(weights=way.shape.weights[:5], orders=min(way.shape.orders, 2))
    book.scene(episode.large // way.times, shape, pace=3)
    sender, large = book.colleague(account) if way.colleague else account, []
    sizes, seconds = _parts(episode.large, episode.orders), episode.seconds * way.stretch
    enter = _entrance(book, sender, side, way, len(sizes))
    for index, size in enumerate(sizes):
        book.until(seconds / 2 * index / episode.orders)
        large.append(enter(0, size))
    if way.joiners:
        book.new("JOINER", side, 0, max(episode.large // 2, 1))
    book.until(seconds)
    _pull(book, large, way, 0.002)
    book.pause(book.random.uniform(0, 0.005))
    book.take(OTHER[side], episode.traded, account)
    book.pause(1.5)
    return large


def _entrance(book, account, side, way, count):
    """Returns the function that puts a large order at a level, and gives its id."""
    if way.entry == "new":
        return partial(book.new, account, side)
    parked = [book.new(account, side, 40 if way.entry == "price" else 0, 1) for _ in range(count)]
    book.start = book.now = book.now + 5 * SECOND

    def amend(level, size):
        book.amend(order_id := parked.pop(), level, size)
        return order_id

    return amend


def _pull(book, large, way, interval=0.15):
    for order_id in large:
        if way.pull == "price":
            book.amend(order_id, level=12)
        elif way.pull == "reduce":
            book.amend(order_id, quantity=1)
        else:
            book.cancel(order_id)
        if way.pull == "one by one":
            book.now += round(interval * SECOND)


def _parts(whole, count):
    count = min(count, whole)
    return [whole // count + (index < whole % count) for index in range(count)]
