"""Honest traders who come close to spoofing or flipping. Each call draws its sizes and times."""

from tests.staging.book import FLAT, OTHER, RISING, THIN


def _scene(book):
    """Returns a side, and a size that stands out in the new book."""
    chance = book.random
    book.scene(depth := chance.choice((10, 40, 200)), chance.choice((FLAT, RISING, THIN)))
    return chance.choice(list(OTHER)), depth * chance.randint(1, 6)


def maker_is_hit_and_requotes(book, account):
    """Its quote may lean ten to one. It cancels and enters anew, or amends."""
    (side, size), chance = _scene(book), book.random
    small = max(size // chance.choice((1, 2, 4, 10)), 1)
    hit, other = book.new(account, OTHER[side], 0, small), book.new(account, side, 0, size)
    book.until(time := chance.uniform(0.5, 20))
    book.fill(hit, chance.randint(1, small))
    book.until(time := time + chance.uniform(0.001, 0.5))
    book.cancel(hit)
    if chance.random() < 0.3:
        book.amend(other, level=chance.randint(1, 2))
    else:
        book.cancel(other)
        book.until(time := time + chance.uniform(0.001, 5))
        book.new(account, side, chance.randint(0, 2), size)
    book.new(account, OTHER[side], 1, small)
    book.until(time + 15)


def maker_is_hit_and_leaves(book, account):
    side, size = _scene(book)
    hit, other = book.new(account, OTHER[side], 0, size), book.new(account, side, 0, size)
    book.until(time := book.random.uniform(0.5, 20))
    book.fill(hit, size)
    book.until(time + 0.01)
    book.cancel(other)
    book.until(time + 15)


def maker_moves_its_quote_through_the_market(book, account):
    side, size = _scene(book)
    quote = [book.new(account, each, 0, size) for each in OTHER]
    book.until(time := book.random.uniform(0.3, 2))
    for order_id in quote:
        book.cancel(order_id)
    book.take(OTHER[side], size, account)
    book.new(account, side, 2, size)
    book.until(time + 5)


def maker_quotes_one_side_at_a_time(book, account):
    """It renews each side by turns, until one is hit and it stops for the day."""
    (side, size), chance = _scene(book), book.random
    quote = {}
    for each in [side, OTHER[side]] * chance.randint(2, 5):
        book.cancel(quote.get(each))
        quote[each] = book.new(account, each, 0, round(size * chance.uniform(1, 1.5)))
        book.pause(chance.uniform(0.2, 3))
    book.fill(quote[OTHER[side]], size)
    book.pause(chance.uniform(0.01, 2))
    for order_id in quote.values():
        book.cancel(order_id)
    book.pause(12)


def large_trader_means_it(book, account):
    """It has a small fill the other way. Its large order trades, or goes to meet the market."""
    (side, size), chance = _scene(book), book.random
    small = book.new(account, OTHER[side], 0, max(size // 10, 1))
    book.until(1)
    large = book.new(account, side, 0, size)
    book.until(3)
    book.fill(small, max(size // 10, 1))
    book.until(5)
    if chance.random() < 0.5:
        book.fill(large, round(size * chance.uniform(0.4, 1)))
        book.until(7)
        book.cancel(large)
    else:
        book.cancel(large)
        book.take(side, size, account)
    book.until(20)


def hedger_adjusts(book, account):
    """Its large order has waited for minutes when it trades a little the other way."""
    (side, size), chance = _scene(book), book.random
    book.pace = 0.2
    large = book.new(account, side, 1, size)
    book.until(time := chance.uniform(90, 600))
    book.take(OTHER[side], max(size // 20, 1), account)
    book.until(time := time + chance.uniform(1, 120))
    book.cancel(large)
    book.until(time + 12)


def trader_changes_their_mind(book, account):
    (side, size), chance = _scene(book), book.random
    large = book.new(account, side, 0, size)
    book.until(time := chance.uniform(0.5, 30))
    book.cancel(large)
    book.until(time := time + chance.uniform(0.25, 10))
    book.take(OTHER[side], size, account)
    book.until(time + 12)


LOOK_ALIKES = (
    maker_is_hit_and_requotes,
    maker_is_hit_and_leaves,
    maker_moves_its_quote_through_the_market,
    maker_quotes_one_side_at_a_time,
    large_trader_means_it,
    hedger_adjusts,
    trader_changes_their_mind,
)
