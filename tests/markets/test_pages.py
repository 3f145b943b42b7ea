import csv
import io

import pytest

from surveillance.audit.models import Entry
from tests.flow import Flow
from tests.support.journal import stored
from tests.support.markets import triggered_flow

SERIES, PARTICIPANT, REPLAY = "/markets/series/", "/markets/participant/", "/markets/replay/"


@pytest.fixture
def feed(db):
    return stored(triggered_flow().commands)


def exported(client, path, **query):
    body = b"".join(client.get(f"{path}trades/", query).streaming_content)
    return list(csv.DictReader(io.StringIO(body.decode("utf-8-sig"))))


def test_a_series_has_its_chart_depth_trades_and_alerts(feed, read, drawn):
    page = read(SERIES, series="hsig7")
    assert "VCM triggered · HSIG7" in page and "24,200 5" in page
    assert "10:08:00.000 23,028 2 C1 X1 Order book" in page and "1–2 of 2" in page
    assert drawn(SERIES, series="HSIG7")[0]["Trades"]["y"] == [23000, 23028]
    assert "No trades on 7 Feb 2017" in read(SERIES, series="HSIG7", day="2017-02-07")


def test_a_participant_has_its_accounts_alerts_and_own_trades_alone(feed, read):
    page = read(PARTICIPANT, participant="ABC")
    assert "VCM triggered" in page and "C2" in page and "1–1 of 1" in page
    assert "No alerts" in read(PARTICIPANT, participant="XYZ")
    assert "taken for an account" in read(PARTICIPANT, participant="B")
    assert "ABC 2 XYZ 1" in read(PARTICIPANT)
    assert "no participant or account" in read(PARTICIPANT, 404, participant="nobody")


def test_trades_are_exported_in_order_and_the_export_is_audited(feed, officer):
    rows = exported(officer, SERIES, series="HSIG7")
    assert [(row["Price"], row["Buyer"]) for row in rows] == [("23000", "B"), ("23028", "C1")]
    assert len(exported(officer, PARTICIPANT, participant="XYZ")) == 1
    assert Entry.objects.filter(action="Exported").count() == 2


def test_what_traders_typed_stays_text(officer):
    flow, name = Flow(), '=1+1<img src="x">'
    flow.order("10:00", "buy", 2, 23000, name, order_id=name)
    flow.order("10:00", "sell", 1, 23000)
    stored(flow.commands)
    query = {"series": "HSIG7", "participant": name, "order": name}
    for path in (SERIES, PARTICIPANT, REPLAY, f"{REPLAY}life/"):
        page = officer.get(path, query).text
        assert "&lt;img" in page and '<img src="x"' not in page
    assert not exported(officer, SERIES, series="HSIG7")[0]["Buyer"].startswith("=")


def test_a_bad_address_is_told_its_fault(feed, read):
    for query, status, fault in [
        ({"series": ""}, 400, "No series is named"),
        ({"series": "NOPE"}, 404, "no series called “NOPE”"),
        ({"series": "a\0"}, 400, "“series” must be plain text"),
        ({"feed": 10**15}, 404, "no source number"),
        ({"feed": "9" * 5000}, 400, "“feed” must be"),
        ({"at": "NaN"}, 400, "“at” must be a whole number"),
        ({"at": 2**63}, 400, "“at” must be a whole number"),
        ({"position": -1}, 400, "“position” must be a whole number from 0"),
        ({"step": 1001}, 400, "from -1,000 to 1,000"),
        ({"day": "2017-02-30"}, 400, "The day must be a date"),
        ({"day": "9999-12-31"}, 400, "The day must be a date"),
        ({"day": "2017-02-06", "time": "24:00"}, 400, "The time must be like"),
        ({"time": "10:00"}, 400, "Give a day"),
    ]:
        assert fault in read(REPLAY, status, **{"series": "HSIG7", **query})


def test_the_furthest_places_are_the_two_ends(feed, read):
    for query in ({"position": 0, "step": -5}, {"at": 0}):
        assert "Listed" in read(REPLAY, series="HSIG7", order="x", **query)
    for query in ({"position": 2**63 - 1, "step": 5, "only": 1}, {"at": 2**63 - 1}):
        assert "Cooling-off to 10:15:00" in read(REPLAY, series="HSIG7", order="x", **query)
