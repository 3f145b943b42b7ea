"""How many HTTP requests a participant may make. Each web process counts for itself."""

import threading
import time
from collections import defaultdict, deque

from django.conf import settings

clock = time.monotonic

_turn = threading.Lock()
_recent: defaultdict[str, deque[float]] = defaultdict(deque)


def allows(participant: str) -> bool:
    """Counts the request, if it is allowed."""
    with _turn:
        now, recent = clock(), _recent[participant]
        while recent and recent[0] <= now - 1:
            recent.popleft()
        if len(recent) >= settings.ORDER_REQUESTS_A_SECOND:
            return False
        recent.append(now)
        return True
