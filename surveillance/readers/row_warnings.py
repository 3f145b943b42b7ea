"""What may be odd in a row that is not refused.

Each is counted under its English words after "1 row", which `scan --json` gives as the key.
"""

from surveillance.rules.messages import Message, plural

_SENTENCES: dict[str, Message] = {}


def _warning(sentence: Message) -> str:
    what = sentence.removeprefix("1 row ").removesuffix(".")
    _SENTENCES[what] = sentence
    return what


def described(what: str, count: int) -> str:
    if what not in _SENTENCES:
        return f"{count:,} row{'s' * (count != 1)} {what}."
    one, many = _SENTENCES[what].template[0], _SENTENCES[what].template[1]
    return plural(one, many, count)


# fmt: off
UNSEEN = _warning(plural(
    "{count} row named an order that the file never entered; it may start mid-day.",
    "{count} rows named an order that the file never entered; it may start mid-day.",
    1,
))
FEED_GAP = _warning(plural(
    "{count} row followed a gap in the feed, so the book may be wrong.",
    "{count} rows followed a gap in the feed, so the book may be wrong.",
    1,
))
UNKNOWN_TYPE = _warning(plural(
    "{count} row had an unknown trade type, which the VCM audit leaves out.",
    "{count} rows had an unknown trade type, which the VCM audit leaves out.",
    1,
))

# In FIX.
CHECKSUM = _warning(plural(
    "{count} row had a wrong checksum, as is usual in a rewritten log.",
    "{count} rows had a wrong checksum, as is usual in a rewritten log.",
    1,
))
LATE = _warning(plural(
    "{count} row came late, and took the time of the report before.",
    "{count} rows came late, and took the time of the report before.",
    1,
))
LOCAL_TIME = _warning(plural(
    "{count} row had a TransactTime well after the SendingTime, so the SendingTime was used.",
    "{count} rows had a TransactTime well after the SendingTime, so the SendingTime was used.",
    1,
))
UNIDENTIFIED = _warning(plural(
    "{count} row named an instrument that cannot be identified, which no rule judges.",
    "{count} rows named an instrument that cannot be identified, which no rule judges.",
    1,
))
NO_BOOK = _warning(plural(
    "{count} row entered an order with no series or side, which is in no book.",
    "{count} rows entered an order with no series or side, which is in no book.",
    1,
))
FORGOTTEN = _warning(plural(
    "{count} row made the reader forget its oldest live orders, because there were too many.",
    "{count} rows made the reader forget its oldest live orders, because there were too many.",
    1,
))
BOTH_SIDES = _warning(plural(
    "{count} row gave the other side of a trade, which counts once.",
    "{count} rows gave the other side of a trade, which counts once.",
    1,
))
LOOKS_REPEATED = _warning(plural(
    "{count} row looked like a fill on another session, but not in every detail. Both count.",
    "{count} rows looked like a fill on another session, but not in every detail. Both count.",
    1,
))
SOLD_SPREAD = _warning(plural(
    "{count} row sold a spread, so each leg was taken on the side opposite to its LegSide.",
    "{count} rows sold a spread, so each leg was taken on the side opposite to its LegSide.",
    1,
))
ALLOCATION = _warning(plural(
    "{count} row allocated fills to accounts. Positions stay with the account that the fill "
    "named.",
    "{count} rows allocated fills to accounts. Positions stay with the account that the fill "
    "named.",
    1,
))
NOT_FOUND = _warning(plural(
    "{count} row busted or corrected a fill that is not in the file.",
    "{count} rows busted or corrected a fill that is not in the file.",
    1,
))
FILLS_MISSING = _warning(plural(
    "{count} row showed more filled (tag 14) than the order's fills add up to. Some are missing.",
    "{count} rows showed more filled (tag 14) than the order's fills add up to. Some are missing.",
    1,
))
NOT_A_FILL = _warning(plural(
    "{count} row had a LastQty (tag 32) but did not report a fill, so it was not counted.",
    "{count} rows had a LastQty (tag 32) but did not report a fill, so it was not counted.",
    1,
))
NOBODY = _warning(plural(
    "{count} row gave a fill that names no account or no side, and so is in nobody's position.",
    "{count} rows gave a fill that names no account or no side, and so is in nobody's position.",
    1,
))
NO_INSTRUMENT = _warning(plural(
    "{count} row gave a fill that names no instrument, and so is in no position.",
    "{count} rows gave a fill that names no instrument, and so is in no position.",
    1,
))
NO_LEGS = _warning(plural(
    "{count} row gave a spread's fill, bust or correction without its legs, so no position moved.",
    "{count} rows gave a spread's fill, bust or correction without its legs, so no position "
    "moved.",
    1,
))
OTHER_FILL = _warning(plural(
    "{count} row carried a fill in a kind of message that is not read, so no position moved.",
    "{count} rows carried a fill in a kind of message that is not read, so no position moved.",
    1,
))
UNCONFIRMED = _warning(plural(
    "{count} row gave a trade that is alleged, unmatched, declined or rejected, so no position "
    "moved.",
    "{count} rows gave a trade that is alleged, unmatched, declined or rejected, so no position "
    "moved.",
    1,
))
FRACTIONAL = _warning(plural(
    "{count} row had a quantity that is not a whole number, and could not be used.",
    "{count} rows had a quantity that is not a whole number, and could not be used.",
    1,
))
OFF_TICK = _warning(plural(
    "{count} row had a price off its tick, which was rounded down. A market file can give a finer "
    "tick.",
    "{count} rows had a price off its tick, which was rounded down. A market file can give a finer "
    "tick.",
    1,
))
# fmt: on
