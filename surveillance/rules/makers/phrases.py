"""What makers' records say in words. They keep English, and pages recognise it to translate it."""

from surveillance.rules.messages import Phrasebook

_BOOK = Phrasebook()
phrase, recall = _BOOK.phrase, _BOOK.recall

# Why a gap began, or a request was missed.
NO_BID, NO_ASK = phrase("No bid"), phrase("No ask")
TOO_WIDE = phrase("{bid} to {ask} is {spread} wide; {widest} allowed")
TOO_SMALL = phrase("{bids} bid and {asks} offered; {size} a side needed")
KEPT = phrase("Kept {held} s of {keep} s")
LATE = phrase("Quoted after {took} s; {allowed} s allowed")
NOT_REPLACED = phrase("Changed after a move in the underlying, and no new quote was kept")

# How an assignment falls short.
NONE_LISTED = phrase(
    "Market maker {account} owes nothing in {product}, because none of its assigned "
    "series is listed: {series}. They have expired, or are still to come."
)
TOO_LITTLE = phrase(
    "Market maker {account} is assigned {amount} of {product}. Its scheme asks for "
    "at least {least}."
)
NO_SPOT_MONTH = phrase(
    "Market maker {account} is not assigned the spot month of {product}, as its scheme asks."
)
NOT_THE_NEAREST = phrase(
    "Market maker {account} is not assigned all the nearest {count} months of {product}, "
    "as its scheme asks."
)

# The terms of a day.
NEAREST_FIRST = phrase("{count} series, nearest first")
A_SIDE = phrase("{size} a side")
OPENING_AND_EXPIRY = phrase("The first {time} of the morning; a contract on its expiry day")
OPENING = phrase("The first {time} of the morning")
EXPIRY = phrase("A contract on its expiry day")
TIMES = phrase("{spread}, times {multiple}")
GREATER = phrase("The greater of {first} and {second}")
WITH_A_FLOOR = phrase("{share}, a bid under {price} counting as {floor}")
OF_BID_BY_MONTH = phrase("{near}% of the bid ({far}% from month {count})")
OF_BID = phrase("{percent}% of the bid")
OF_SHARE = phrase("{multiple} × the share's spread")

# Amounts, within the others and in a report's corrections.
SERIES = phrase("{count} series")
MONTH, MONTHS = phrase("{count} month"), phrase("{count} months")
phrase("{count} contract")
phrase("{count} contracts")
phrase("{count} request")
phrase("{count} requests")
phrase("{count} minute")
phrase("{count} minutes")
phrase("{count} second")
phrase("{count} seconds")
phrase("{hours} h")
phrase("{hours} h {rest}")
phrase("{minutes} min")
phrase("{minutes} min {rest}")
phrase("{seconds} s")
