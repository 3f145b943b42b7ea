import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from surveillance.gateway.api import ByParticipant


def test_requests_at_the_same_moment_each_count_against_their_own_participant():
    throttle = ByParticipant("2/m")
    throttle.timer = lambda: time.sleep(0.005) or time.time()  # lets another thread in

    def admitted(code):
        request = SimpleNamespace(auth=SimpleNamespace(participant=code))
        return code, throttle.allow_request(request)

    with ThreadPoolExecutor(8) as threads:
        answers = Counter(threads.map(admitted, ["FAST", "SLOW"] * 4))
    assert answers == {(code, allowed): 2 for code in ("FAST", "SLOW") for allowed in (True, False)}
