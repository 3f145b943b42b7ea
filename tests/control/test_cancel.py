import re
from datetime import timedelta
from decimal import Decimal

import pytest

from engine.commands import Amend, Cancel, New
from surveillance.alerts.models import Alert
from surveillance.audit.models import Entry
from surveillance.control import interventions
from surveillance.control.models import Intervention
from surveillance.journal import inbox
from surveillance.journal.models import Instruction
from tests.support.alerts import wrong_order_flow
from tests.support.journal import stored


def order(order_id, side, quantity, price, account="A"):
    return New(0, "HSIG7", order_id, account, side, Decimal(price), quantity)


class Panel:
    """The panel as one person last saw it."""

    def __init__(self, client):
        self.client, self.url = client, f"/control/alerts/{Alert.objects.get().pk}/"
        self.look()

    def look(self):
        self.html = self.client.get(self.url).text
        return " ".join(re.sub("<[^>]+>", " ", self.html).split())

    def cancel(self, button=0, **fields):
        token = re.search(r'name="token" value="(\w+)"', self.html)[1]
        orders = re.findall(r'name="orders"\s+value="([^"]+)"', self.html)[button]
        form = {"token": token, "orders": orders, "reason": "Fat finger", **fields}
        return self.client.post(f"{self.url}cancel/", form).text


def audited():
    return list(Entry.objects.filter(after__has_key="Answer").values_list("action", flat=True))


@pytest.fixture
def panel(market, login):
    """HSIG7 would open at 23,000, but the order "fat" lifts it to 24,000."""
    market.send(
        order("b", "buy", 10, 23000),
        order("s", "sell", 10, 23000),
        order("far", "sell", 50, 24000),
        order("fat", "buy", 60, 24000, "C9"),
    )
    return Panel(login("officer"))


def test_cancelling_moves_the_price_back_clears_the_alert_and_is_on_record(market, panel):
    assert "Opens at 24,000 Without it 23,000" in panel.look()
    assert "Order fat, for 60 at 24,000, is cancelled." in panel.cancel()
    market.judge()
    alert, entry = Alert.objects.get(), Entry.objects.get(action="Cancelled an order")
    assert (alert.active, alert.state) == (False, "acknowledged")
    assert alert.steps.get(what="cancelled order fat in HSIG7").text == "Fat finger"
    assert (entry.username, entry.subject, entry.reason) == (
        "officer",
        "order fat in HSIG7",
        "Fat finger",
    )
    assert "Now opens at 23,000" in panel.look()
    market.at("09:15")
    assert "Opened at 23,000" in panel.look()


@pytest.mark.parametrize(("button", "left"), [(0, set()), (2, {"fat"})])
def test_a_doubled_order_is_cancelled_whole_or_one_at_a_time(market, panel, button, left):
    market.send(order("again", "buy", 60, 24000, "C9"))
    assert "Cancel all 2 orders" in panel.look()
    panel.cancel(button)
    assert market.state.orders.keys() & {"fat", "again"} == left


def test_the_rest_are_cancelled_when_one_of_them_has_just_gone(market, panel):
    market.send(order("again", "buy", 60, 24000, "C9"))
    panel.look()
    market.send(Cancel(0, "HSIG7", "fat"), judged=False)
    answer = panel.cancel()
    assert "Unknown order fat" in answer and "Order again, for 60 at 24,000, is cancelled" in answer
    assert Intervention.objects.get().status == "partly"


def test_a_double_click_cancels_once_and_gets_the_same_answer(market, panel):
    first = panel.cancel()
    market.judge()
    assert panel.cancel() == first
    assert audited() == ["Cancelled an order"]


@pytest.mark.parametrize("judged", [True, False])
def test_the_second_of_two_officers_is_told_who_was_first(market, panel, login, judged):
    second = Panel(login("officer", "second"))
    panel.cancel()
    if judged:
        market.judge()
    assert "notice error" in second.cancel()
    assert "officer at 09:00:00: Order fat" in second.look()
    assert audited().count("Cancelled an order") == 1


@pytest.mark.parametrize(("judged", "told"), [(True, "just changed"), (False, "to 60 at 24,100")])
def test_an_order_amended_since_it_was_shown_is_left_alone(market, panel, judged, told):
    market.send(Amend(0, "HSIG7", "fat", price=Decimal(24100)), judged=judged)
    assert told in panel.cancel()
    assert "fat" in market.state.orders


@pytest.mark.parametrize(("clock", "told"), [("09:13:59", "is cancelled"), ("09:14", "Too late")])
def test_an_order_can_be_cancelled_until_the_match(market, panel, clock, told):
    market.at(clock, judged=False)
    assert ("Too late" in Panel(panel.client).look()) == (told == "Too late")
    assert told in panel.cancel()


def test_with_the_engine_stopped_it_is_withdrawn_and_can_be_tried_again(market, panel):
    market.stop()
    assert "withdrawn" in panel.cancel()
    market.start()
    assert "fat" in market.state.orders
    assert "is cancelled" in panel.cancel()
    assert audited() == ["Cancelled an order", "Tried to intervene"]


@pytest.mark.parametrize(
    ("running", "action"), [(True, "Cancelled an order"), (False, "Tried to intervene")]
)
def test_a_web_process_that_dies_waiting_leaves_no_surprise_and_no_gap_in_the_trail(
    market, panel, monkeypatch, running, action
):
    if not running:
        market.stop()
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "conclude", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            panel.cancel()
    market.start()
    assert ("fat" in market.state.orders) != running
    monkeypatch.setattr(interventions, "ABANDONED_AFTER", timedelta(0))
    interventions.settle_abandoned()
    interventions.settle_abandoned()
    assert audited() == [action]


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({"reason": " "}, "Reason: Say why"),
        ({"reason": "a\0b"}, "Reason: Null"),
        ({"reason": "x" * 501}, "at most 500"),
        ({"orders": "b"}, "Nothing was cancelled"),
        ({"orders": " "}, "Orders:"),
    ],
)
def test_a_bad_form_sends_nothing(panel, fields, told):
    assert told in panel.cancel(**fields)
    assert not Instruction.objects.filter(sender="control")


def test_other_roles_see_the_figures_but_cannot_cancel(panel, login):
    reader = Panel(login("compliance"))
    assert "24,000" in reader.look() and "<button" not in reader.html
    assert reader.client.post(f"{panel.url}cancel/").status_code == 403


def test_the_figures_are_sent_again_only_when_they_change(market, panel):
    poll = re.search(r'hx-get="([^"]+)"', panel.html)[1]
    assert panel.client.get(poll).status_code == 204
    market.send(Amend(0, "HSIG7", "fat", quantity=59))
    assert "cancel-reason" not in (fresh := panel.client.get(poll).text) and "59" in fresh


def test_an_imported_order_cannot_be_cancelled_and_the_panel_says_why(login):
    stored(wrong_order_flow().commands, "import")
    panel = Panel(login("officer"))
    assert "from an imported file" in panel.look() and "<button" not in panel.html
    form = {"token": "t", "orders": "any", "reason": "Why not"}
    assert "not the live market" in panel.client.post(f"{panel.url}cancel/", form).text
