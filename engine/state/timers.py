"""What the exchange has yet to do at a set time. They are stored, so tags and fields are fixed."""

from msgspec import Struct


class CoolingOffEnds(Struct, frozen=True, tag="cooling_off_ends"):
    series: str


class SuspensionEnds(Struct, frozen=True, tag="suspension_ends"):
    subject: str
    number: int
    """Of the announcement, since a later one takes its place."""


class SiteWaitEnds(Struct, frozen=True, tag="site_wait_ends"):
    participant: str
    number: int
    minutes: int
    last: bool
    """No product waits longer."""


Timer = CoolingOffEnds | SuspensionEnds | SiteWaitEnds
