from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from surveillance.gateway import throttle


def test_requests_at_the_same_moment_each_count_against_their_own_participant(
    settings, monkeypatch
):
    settings.ORDER_REQUESTS_A_SECOND = 2
    monkeypatch.setattr(throttle, "clock", lambda: 1000.0)
    with ThreadPoolExecutor(8) as threads:
        codes = ["FAST", "SLOW"] * 4
        answers = Counter(zip(codes, threads.map(throttle.allows, codes), strict=True))
    assert answers == {(code, allowed): 2 for code in ("FAST", "SLOW") for allowed in (True, False)}
    monkeypatch.setattr(throttle, "clock", lambda: 1000.999)
    assert not throttle.allows("FAST")
    monkeypatch.setattr(throttle, "clock", lambda: 1001.0)
    assert throttle.allows("FAST")
