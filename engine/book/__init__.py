"""Order books, and the sums done on one: the opening price and the VCM's band."""

from engine.book.orders import BookSide, Order, Party

__all__ = ["BookSide", "Order", "Party"]
