"""Small inputs about prices that a sceptical officer worked out, each with its right result."""

from pathlib import Path

import pytest

from engine.exchange import Exchange
from surveillance.readers.row_count import RowCount
from surveillance.rules.survey import Survey
from tests.support.files import scan, source_of

CASES = Path(__file__).parents[2] / "cases" / "alerts"


def files(name):
    market = CASES / f"{name}.toml"
    return CASES / f"{name}.csv", market.read_text() if market.exists() else ""


def scanned(name):
    return scan(*files(name))


def findings(name):
    """A scan shows only the raising of an alert. This gives its changes and its end too."""
    submit, survey, found = Exchange().submit, Survey(), []
    for commands in source_of(*files(name)).commands(RowCount(), None):
        for command in commands:
            found += survey.feed(submit(command)).findings
    return found


def at_the_match(found):
    """The obvious errors that were still open when the orders matched, as they then stood."""
    return [f.flag for f in found if f.flag.rule == "obvious_error" and "matched" in f.ending]


def named(flags):
    return {order for flag in flags for order in flag.evidence["order_ids"]}


def raised(name):
    return [(alert["rule"], alert["time"][11:19]) for alert in scanned(name).of("alert")]


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("second-error-clears-first", {"E1", "E2"}),
        ("two-errors-arrive-first", {"E1", "E2"}),
        ("error-after-a-gap", {"E1"}),
    ],
)
def test_the_wrong_orders_are_flagged_until_the_match(name, orders):
    found = findings(name)
    flags = at_the_match(found)
    assert named(flags) == orders
    assert {flag.severity for flag in flags} == {"critical"}
    assert len({f.episode for f in found if f.flag.rule == "obvious_error"}) == len(orders)


def test_the_first_error_is_never_cleared_by_the_second():
    for name in ("second-error-clears-first", "errors-on-both-sides"):
        endings = [f.ending for f in findings(name) if f.flag.rule == "obvious_error" and f.ending]
        assert set(endings) == {"The orders matched with it in the book."}


def test_an_error_on_the_other_side_does_not_clear_the_first():
    found = findings("errors-on-both-sides")
    assert "E1" in named(at_the_match(found))
    assert "E2" in named(f.flag for f in found)


def test_an_auction_order_in_pieces_is_added_up():
    flags = at_the_match(findings("auction-order-in-pieces"))
    (flag,) = (flag for flag in flags if flag.account == "E")
    assert flag.evidence["order_ids"] == [str(number) for number in range(8, 18)]


def test_whatever_is_raised_names_the_auction_order_that_does_the_moving():
    alerts = scanned("auction-order-just-under-half").of("alert")
    assert alerts and all("E1" in alert["evidence"]["order_ids"] for alert in alerts)


def test_a_fair_bid_is_spared_once_others_agree_with_it():
    assert not at_the_match(findings("stale-lot-on-a-news-gap"))


def test_size_alone_is_a_warning():
    (alert,) = scanned("large-but-plausible").alerts("obvious_error")
    assert (alert["severity"], alert["evidence"]["order_ids"]) == ("warning", ["L1"])


def test_the_same_order_flagged_twice_in_one_auction_is_one_alert():
    (alert,) = scanned("same-order-twice").of("alert")
    assert (alert["rule"], alert["evidence"]["order_ids"]) == ("obvious_error", ["4"])


@pytest.mark.parametrize(
    ("name", "price", "reference"),
    [
        ("opens-far-below", "20000", "22800"),
        ("auction-orders-take-a-wrong-ask", "2300", "23000"),
        ("wrong-bid-survives-the-open", "28200", "22800"),
    ],
)
def test_an_outlier_is_one_warning_before_the_open(name, price, reference):
    (alert,) = scanned(name).alerts("pre_open_outlier")
    assert (alert["evidence"]["price"], alert["evidence"]["reference"]) == (price, reference)
    assert alert["severity"] == "warning" and alert["time"][11:19] < "09:14"


@pytest.mark.parametrize(
    ("name", "series", "price", "base", "until"),
    [
        ("wrong-bid-survives-the-open", "HSIU7", "28200", "22850", "09:25:01"),
        ("first-trade-of-the-afternoon", "HSIG7", "26000", "23000", "13:40:00"),
        ("spread-leg-far-off", "HSIH7", "26000", "23000", "10:20:00"),
        ("fall-after-the-cap", "HSIG7", "18400", "23000", "10:40:00"),
        ("block-at-one-point", "HSIG7", "1", "23000", "10:10:00"),
    ],
)
def test_an_error_trade_has_its_base_and_its_time_to_claim(name, series, price, base, until):
    (alert,) = scanned(name).alerts("error_trade")
    evidence = alert["evidence"]
    assert (alert["subject"], evidence["price"], evidence["base"]) == (series, price, base)
    assert evidence["until"][11:19] == until


def test_a_kill_switch_says_that_it_changed_the_opening_price():
    (alert,) = scanned("kill-switch-undoes-the-opening").alerts("kill_switch")
    assert "The opening price of HSIG7 changed: it was 23,000" in alert["summary"]
    assert alert["evidence"]["openings"] == [{"series": "HSIG7", "before": "23000", "after": None}]


def test_a_trigger_names_the_resting_order_too():
    (alert,) = scanned("resting-bid-causes-trigger").alerts("vcm_trigger")
    assert (alert["evidence"]["order_id"], alert["evidence"]["resting_order_id"]) == ("fair", "fat")


def test_every_excursion_in_a_venues_file_is_reported():
    alerts = scanned("second-excursion-in-a-venue-file").alerts("vcm_breach")
    assert [alert["evidence"]["price"] for alert in alerts] == ["24200", "19000"]
    assert all("unless the VCM had already triggered" in alert["summary"] for alert in alerts)


def test_a_late_opening_auction_in_a_venues_file_delays_the_watch():
    assert not [rule for rule, _ in raised("late-open-in-a-venue-file") if "vcm" in rule]


def test_later_data_gets_a_note_that_the_amendments_are_not_loaded():
    assert "amendments" in " ".join(scanned("later-data-without-amendments").input["notes"])


def test_a_closure_that_nobody_knew_of_moves_no_expiry():
    result = scanned("typhoon-moves-expiry")
    assert not result.of("rejection") and len(result.of("trade")) == 1
