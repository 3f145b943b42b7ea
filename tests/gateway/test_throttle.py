from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from surveillance.gateway import throttle
from surveillance.gateway.tickets import Ticket, Waiting
from surveillance.journal.bundles import Request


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


def test_a_flood_from_one_sender_holds_back_no_other_and_arrival_order_is_kept():
    waiting = Waiting()
    for key in ["a1", "a2", "a3", "a4", "b1", "a5", "c1", "b2"]:
        waiting.add(Ticket(None, Request(key[0], key)))
    assert [each.request.key for each in waiting.take(5)] == ["a1", "a2", "b1", "c1", "b2"]
    assert [each.request.key for each in waiting.take(5)] == ["a3", "a4", "a5"]
    assert not waiting
