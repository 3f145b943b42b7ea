"""What makes a pattern of abuse. Sizes are relative to the book or to the holder, never in lots."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import ASSUMED, Part, about, require_above_zero, require_percent

_OPENING = "Abuse: opening manipulation"
_SPOOFING = "Abuse: spoofing"
_FLIPPING = "Abuse: flipping"
_WASH = "Abuse: wash trades"
_CLOSE = "Abuse: marking the close"
_ON = "Watched for"


class AbuseParameters(Part, frozen=True, kw_only=True):
    opening_manipulation: Annotated[bool, about(_OPENING, _ON)] = True
    opening_move_percent: Annotated[
        Decimal, about(_OPENING, "The opening moves in the holder's favour by", "%", ASSUMED)
    ] = Decimal("0.1")
    opening_pull_percent: Annotated[
        Decimal, about(_OPENING, "Orders pulled late had moved the price by", "%", ASSUMED)
    ] = Decimal("0.25")
    opening_late_seconds: Annotated[
        int, about(_OPENING, "A pull is late in the pre-opening's last", "seconds", ASSUMED)
    ] = 180
    opening_stood_seconds: Annotated[
        int, about(_OPENING, "Orders pulled late had stood for", "seconds", ASSUMED)
    ] = 30

    spoofing: Annotated[bool, about(_SPOOFING, _ON)] = True
    spoof_size_times: Annotated[
        Decimal,
        about(_SPOOFING, "Orders are large at", "times the holder's other side", ASSUMED),
    ] = Decimal(3)
    spoof_depth_percent: Annotated[
        int, about(_SPOOFING, "They stand out at", "% of others' depth at a price", ASSUMED)
    ] = 80
    spoof_levels: Annotated[
        int, about(_SPOOFING, "They count within the best", "prices", ASSUMED)
    ] = 5
    spoof_fresh_seconds: Annotated[
        int, about(_SPOOFING, "They are fresh if entered within", "seconds of the fill", ASSUMED)
    ] = 60
    spoof_oldest_seconds: Annotated[
        int, about(_SPOOFING, "They are left out after resting", "seconds", ASSUMED)
    ] = 900
    spoof_prompt_seconds: Annotated[
        int, about(_SPOOFING, "A pull is prompt within", "seconds of the fill", ASSUMED)
    ] = 10
    spoof_latest_seconds: Annotated[
        int, about(_SPOOFING, "A pull is left out after", "seconds from the fill", ASSUMED)
    ] = 60
    spoof_traded_percent: Annotated[
        int, about(_SPOOFING, "Orders were meant if more has traded than", "% of them", ASSUMED)
    ] = 30
    spoof_busy_orders: Annotated[
        int,
        about(_SPOOFING, "A holder is busy after pulling", "other orders like them", ASSUMED),
    ] = 2
    spoof_busy_percent: Annotated[
        int,
        about(_SPOOFING, "A busy holder's stand out at", "% of all the best prices", ASSUMED),
    ] = 50
    requote_milliseconds: Annotated[
        int,
        about(
            _SPOOFING, "Orders put back are a new quote within", "ms", ASSUMED, "For flipping too."
        ),
    ] = 1000

    flipping: Annotated[bool, about(_FLIPPING, _ON)] = True
    flip_depth_percent: Annotated[
        int, about(_FLIPPING, "Orders swell a price at", "% of others' depth there", ASSUMED)
    ] = 80
    flip_life_milliseconds: Annotated[
        int, about(_FLIPPING, "They are pulled within", "ms of entry", ASSUMED)
    ] = 3000
    flip_gap_milliseconds: Annotated[
        int, about(_FLIPPING, "The holder trades the other way within", "ms of the pull", ASSUMED)
    ] = 50

    wash_trade: Annotated[bool, about(_WASH, _ON)] = True
    wash_matches: Annotated[int, about(_WASH, "A holder trades with itself", "times", ASSUMED)] = 3
    wash_round_trips: Annotated[
        int, about(_WASH, "Two holders pass contracts there and back", "times", ASSUMED)
    ] = 2
    wash_window_minutes: Annotated[int, about(_WASH, "Time window", "minutes", ASSUMED)] = 120
    wash_volume_percent: Annotated[
        int, about(_WASH, "Those trades make up", "% of the holder's trading", ASSUMED)
    ] = 50
    wash_move_percent: Annotated[
        Decimal, about(_WASH, "Fewer are enough if the price moves", "%", ASSUMED)
    ] = Decimal("0.25")

    marking_the_close: Annotated[bool, about(_CLOSE, _ON)] = True
    closing_minutes: Annotated[int, about(_CLOSE, "The close is the last", "minutes", ASSUMED)] = 5
    closing_volume_percent: Annotated[
        int, about(_CLOSE, "A holder dominates with", "% of the volume", ASSUMED)
    ] = 50
    closing_move_percent: Annotated[
        Decimal, about(_CLOSE, "The closing price moves in its favour by", "%", ASSUMED)
    ] = Decimal("0.1")

    def __post_init__(self) -> None:
        percents = (
            "opening_move_percent", "opening_pull_percent", "spoof_traded_percent",
            "wash_move_percent", "wash_volume_percent", "closing_volume_percent",
            "closing_move_percent",
        )  # fmt: skip
        require_percent(self, *percents)
        require_above_zero(
            self, *percents, "opening_late_seconds", "spoof_depth_percent", "spoof_levels",
            "spoof_fresh_seconds", "spoof_prompt_seconds", "spoof_busy_orders",
            "flip_depth_percent",
            "flip_life_milliseconds", "flip_gap_milliseconds", "wash_matches", "wash_round_trips",
            "wash_window_minutes", "closing_minutes",
        )  # fmt: skip
        if self.spoof_size_times < 1:
            raise ValueError("spoof_size_times must be at least 1")
        if self.spoof_oldest_seconds < self.spoof_fresh_seconds:
            raise ValueError("spoof_oldest_seconds cannot be under spoof_fresh_seconds")
        if self.spoof_latest_seconds < self.spoof_prompt_seconds:
            raise ValueError("spoof_latest_seconds cannot be under spoof_prompt_seconds")
        for key in ("requote_milliseconds", "flip_life_milliseconds", "flip_gap_milliseconds"):
            if getattr(self, key) > 60_000:
                raise ValueError(f"{key} cannot be more than a minute")
