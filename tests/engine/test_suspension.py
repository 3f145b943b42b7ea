from datetime import date

from engine.events import MarketMessage
from tests.engine.pit import Pit


def messages(pit):
    return [(m.subject, m.standing) for m in pit.of(MarketMessage)]


def test_a_suspension_cancels_the_books_orders_and_refuses_new_ones():
    pit = Pit()
    pit.buy("a", 1, 23000, validity="gte")
    pit.buy("idle", 1, 23000)
    pit.change("inactivate", "idle")
    pit.buy("spread", 1, 10, series="HSIG7/H7")
    pit.buy("other", 1, 23000, series="HSIH7")
    pit.do("suspend")
    gone = {order for order, cause in pit.cancelled().items() if cause == "suspension"}
    assert gone == {"a", "spread"} and messages(pit) == [("HSIG7", True)]
    for series in ("HSIG7", "HSIG7/H7"):
        pit.buy("b", 1, 23000, series=series)
        assert "suspended" in pit.refusal
    assert pit.at("10:00", date(2017, 2, 7)).phase() == "suspended"


def test_trading_resumes_ten_minutes_after_the_announcement():
    pit = Pit()
    pit.do("suspend")
    pit.do("resume")
    assert "10:10:00" in pit.of(MarketMessage)[0].text
    assert pit.at("10:09:59.999").phase() == "suspended"
    assert pit.at("10:10").phase() == "trading" and messages(pit) == [("HSIG7", False)]


def test_the_exchange_may_give_shorter_notice():
    pit = Pit()
    pit.do("suspend")
    pit.do("resume", notice_minutes=0)
    assert pit.phase() == "trading"


def test_a_series_resumes_into_whatever_phase_it_is_then():
    pit = Pit("08:00")
    pit.do("suspend")
    pit.at("08:50").do("resume")
    pit.at("09:00").trade(23000)
    assert pit.at("09:14").trades() == ["buyer/seller 1 HSIG7 @ 23000"]


def test_suspending_again_calls_off_a_resumption():
    pit = Pit()
    for action in ("suspend", "resume", "suspend"):
        pit.do(action)
    assert pit.at("11:00").phase() == "suspended"


def test_a_root_suspends_every_month_even_one_listed_later():
    pit = Pit(series="CUS", day=date(2017, 2, 13))
    pit.do("suspend")
    pit.at("10:00", date(2017, 2, 14))
    assert [pit.phase(s) for s in ("CUSH7", "CUSH8", "HSIG7")] == ["suspended"] * 2 + ["trading"]
    pit.do("resume", notice_minutes=0)
    assert [pit.phase(s) for s in ("CUSH7", "CUSH8")] == ["trading"] * 2


def test_a_needless_suspension_or_resumption_is_rejected():
    pit = Pit()
    pit.do("resume")
    assert "not suspended" in pit.refusal
    pit.do("suspend")
    pit.do("suspend")
    assert "already suspended" in pit.refusal


def test_a_short_suspension_does_not_end_a_cooling_off():
    pit = Pit("09:30")
    pit.trade(20000)
    pit.at("10:00").trade(21001)
    pit.do("suspend")
    pit.do("resume", notice_minutes=1)
    pit.at("10:04:59").buy("a", 1, 21001)
    assert "cooling-off limit of 21,000" in pit.refusal
    pit.at("10:05").buy("a", 1, 21001)
    assert not pit.refusal
