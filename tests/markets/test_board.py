import pytest

from engine.commands import Suspend
from surveillance.markets import board
from tests.flow import Flow
from tests.support.alerts import wrong_order_flow
from tests.support.journal import stored
from tests.support.markets import triggered_flow

BOARD, PANEL = "/markets/", "/markets/panel/"


def test_with_no_market_the_board_says_what_to_do(read):
    assert "import a file" in read(BOARD)
    assert "no orders yet" in read(PANEL)


def test_a_line_gives_the_last_price_its_change_and_the_best_orders(read):
    flow = Flow('[previous_close]\nHSIG7 = "23000"')
    flow.trade("10:00", 23230, 4)
    flow.order("10:01", "buy", 3, 23220)
    flow.order("10:01", "sell", 7, 23240)
    stored(flow.commands)
    # 5% of 23,230 is 1,161.5, rounded inward.
    line = "23,230 +1.00% +230 +1.00% 3 at 23,220 7 at 23,240 4 – 22,069 to 24,391"
    assert line in read(BOARD)


def test_series_with_no_orders_are_left_out_unless_asked_for(read):
    stored(triggered_flow().commands)
    assert "HSIH7" not in read(BOARD)
    assert "HSIH7" in read(BOARD, q="hsi")
    assert "CUSG7" in read(BOARD, all=1)
    assert "No series matches" in read(BOARD, q="%")


def test_a_pre_open_shows_its_indicative_price_and_when_it_matches(read):
    stored(wrong_order_flow().commands)
    assert "60 at 24,000 matches in 09:14:00" in read(BOARD)
    assert "Indicative 24,000 ; matches in 09:14:00 Obvious error" in read(PANEL)


def test_a_cooling_off_shows_its_fixed_limits_and_its_end(read):
    stored(triggered_flow().commands)
    assert "Cooling-off 10:15:00 VCM 21,850 to 24,150" in read(PANEL)


@pytest.mark.django_db
def test_what_needs_attention_comes_first_and_is_never_cut_from_the_panel():
    flow = triggered_flow()
    for series, price in (("CUSG7", "6.85"), ("CUSH7", "6.86"), ("HHIG7", 9000)):
        flow.trade("10:11", price, series=series)
    flow.send(Suspend(flow.time("10:12"), "MHIG7"))
    feed = stored(flow.commands)
    lines = board.lines(feed, board.series_of(feed).filter(board.IN_USE))

    def codes(some):
        return [line.series.series for line in some]

    assert codes(lines) == ["HSIG7", "MHIG7", "HHIG7", "CUSG7", "CUSH7"]
    assert codes(board.digest(lines, 4)) == ["HSIG7", "MHIG7", "HHIG7", "CUSG7"]
    assert codes(board.digest(lines, 1)) == ["HSIG7", "MHIG7"]


def test_an_import_is_told_apart_and_kept_off_the_live_board(read):
    stored(Flow().commands)
    file = stored(triggered_flow().commands, "import", name="<b>monday.csv")
    assert "HSIG7" not in read(BOARD) + read(PANEL)
    page = read(BOARD, feed=file.pk)
    assert "Imported: <b>monday.csv" in page and "This is not the live market" in page
    assert "HSIG7" in page and "See its 1 alert" in page
