import pytest

from tests.making import Making, maker, waiver

SCHEMES = [
    ("CUS", "CUSG7", 10, 10),
    ("HKB", "HKBG7", 10, 20),
    ("XUS", "XUSG7", 60, 20),
    ("OUS", "OUS95B7", 20, 20),
]


def answering(product="CUS", series="CUSG7", more=""):
    return Making(maker(product, "requests", f'series = ["{series}"]') + more, series)


def clock(minute, seconds, micro=0):
    return f"10:{minute + seconds // 60:02}:{seconds % 60:02}.{micro:06}"


@pytest.mark.parametrize(("product", "series", "within", "keep"), SCHEMES)
def test_the_deadline_is_inclusive_and_the_keep_time_runs_from_the_quote(
    product, series, within, keep
):
    flow = answering(product, series)
    ask = "10.003" if product == "CUS" else "10.1"
    for minute, quoted, pulled in [
        (0, (within,), (within + keep,)),
        (10, (within, 1), (within + keep + 5,)),
        (20, (within,), (within + keep - 1, 999_999)),
    ]:
        flow.ask(clock(minute, 0))
        flow.quote(clock(minute, *quoted), "10", ask)
        flow.pull(clock(minute, *pulled))
    flow.ask("10:30")
    assert flow.causes() == [None, "late", "pulled_early", "no_quote"]
    assert flow.figures() == (4, 1)


@pytest.mark.parametrize(("pulled", "cause"), [("10:00:10", None), ("10:00:09", "pulled_early")])
def test_a_resting_quote_answers_and_is_kept_from_the_request(pulled, cause):
    flow = answering()
    flow.quote("09:00")
    flow.ask("10:00")
    flow.pull(pulled)
    assert flow.causes() == [cause]


@pytest.mark.parametrize(("repriced", "cause"), [("10:00:10", None), ("10:00:11", "pulled_early")])
def test_a_replacement_answers_only_if_it_too_is_in_time(repriced, cause):
    flow = answering()
    flow.ask("10:00")
    flow.quote("10:00:05")
    flow.quote(repriced, "6.8001", "6.8031")
    assert flow.causes() == [cause]


def test_a_miss_names_what_was_wrong_at_the_deadline():
    flow = answering()
    for hour, quote in enumerate([("6.8", "6.9", 10), ("6.8", "6.801", 9), ("6.8", None, 10)], 10):
        flow.quote(f"{hour}:00", *quote)
        flow.ask(f"{hour}:01")
    assert flow.causes() == ["too_wide", "too_small", "one_side"]


def test_a_fill_after_the_request_or_the_close_excuses_but_an_earlier_fill_does_not():
    flow = answering()
    flow.quote("10:00", size=11)
    flow.order("10:01", "buy", 1, "6.8030", "C")
    flow.ask("10:02")
    flow.pull("10:02:01")
    flow.quote("11:00")
    flow.ask("11:01")
    flow.order("11:01:01", "buy", 10, "6.8030", "C")
    flow.ask("16:14:55")
    flow.quote("16:14:58")
    assert flow.causes() == ["pulled_early", None, None]


@pytest.mark.parametrize(
    ("price", "ask", "cause"),
    [("65.05", "65.11", None), ("65", "65.11", "pulled_early"), ("65.05", "66", "pulled_early")],
)
def test_a_move_in_the_share_lets_an_answer_be_repriced(price, ask, cause):
    flow = answering("HKB", "HKBG7")
    flow.share("09:59", price="65")
    flow.ask("10:00")
    flow.quote("10:00:05", "65.00", "65.10")
    flow.share("10:00:12", price=price)
    flow.quote("10:00:15", "65.01", ask)
    assert flow.causes() == [cause]


def test_only_requests_in_obliged_time_in_an_assigned_series_count():
    flow = answering("HKB", "HKBG7", waiver("11:00", "11:30"))
    for time in ("09:34:59", "09:35:00", "11:00:00", "11:29:59", "11:30:00"):
        flow.ask(time)
    flow.ask("14:00", "HKBH7")
    assert flow.figures() == (2, 0)


@pytest.mark.parametrize(("answered", "met"), [(7, True), (6, False)])
def test_seven_requests_in_ten_pass(answered, met):
    flow = answering()
    flow.quote("09:00")
    for number in range(10):
        if number == answered:
            flow.pull(f"10:{number:02}")
        flow.ask(f"10:{number:02}:30")
    assert flow.figures() == (10, answered)
    assert flow.lines()[0]["met"] is met


def test_a_month_with_no_request_is_met():
    flow = answering()
    assert flow.figures() == (0, 0)
    assert flow.lines()[0]["met"]
    assert not flow.findings
