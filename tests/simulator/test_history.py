from datetime import date, timedelta

import pytest

from engine.clock import at
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Feed
from surveillance.journal.reader import Place, command_batches
from surveillance.reference import revisions
from surveillance.rules.makers.results import Records
from surveillance.simulator import backfill, cast, history
from tests.making import maker_lines
from tests.simulator.rehearsal import Rehearsal


@pytest.mark.parametrize(
    ("seed", "today", "before", "last"),
    [(0, date(2027, 2, 3), "2026-12", "2027-01"), (1, date(2027, 4, 1), "2027-02", "2027-03")],
)
def test_one_maker_misses_last_month_one_misses_both_and_the_rest_pass(seed, today, before, last):
    day = history.first_day(today)
    market = Rehearsal(today, seed, start=day)
    while day < today:
        history.play_day(market.state, market.submit, day, today, seed)
        day += timedelta(days=1)
    market.judge()

    lines = maker_lines(market.records)
    missed = {(line["account"], line["month"]): line for line in lines if not line["met"]}
    assert set(missed) == {
        (cast.MISSES_ONCE, last),
        (cast.MISSES_TWICE, before),
        (cast.MISSES_TWICE, last),
    }
    assert all(float(line["fee_at_risk"]) > 0 for line in missed.values())
    for month in (before, last):
        judged = {line["account"] for line in lines if line["month"] == month and line["obliged"]}
        assert judged == set(cast.MAKERS)
    alerts = [finding.flag for finding in market.raised()]
    lost = [f for f in alerts if f.evidence.get("step") == "month_lost"]
    assert sorted((f.subject, f.evidence["month"]) for f in lost) == sorted(missed)
    (permit,) = (flag for flag in alerts if flag.rule == "maker_permit_at_risk")
    assert (permit.subject, permit.evidence["months"]) == (cast.MISSES_TWICE, [before, last])
    assert len(alerts) <= 10 * len(missed)  # about one for each outage, and no flood
    assert {finding.flag.subject for finding in market.raised()} == {a for a, _ in missed}

    records = Records()
    records.add(market.records)
    for result in records.results():
        if not result.score.met:
            days = [day.score for day in result.days if day.score.obliged]
            shares = [day.achieved / day.obliged for day in days]
            assert min(shares) < 0.35 < 0.8 < max(shares)


def test_an_interrupted_history_carries_on_to_the_same_journal(db, monkeypatch):
    today = date(2027, 3, 17)
    monkeypatch.setattr(history, "first_day", lambda live_from: date(2027, 3, 1))
    text = cast.market_file(revisions.rulebook().on(today), today, 0)
    revisions.load(text, cast.SOURCE, None, "For the test")

    def sent(feed):
        return [command for batch in command_batches(feed, Place()) for command in batch]

    whole = backfill.write(today, 0, wait_for_rules=False)
    Feed.objects.filter(pk=whole.pk).update(kind=Feed.Kind.IMPORT)

    def stop(feed):
        raise KeyboardInterrupt

    monkeypatch.setattr(backfill, "_let_the_rules_keep_up", stop)
    with pytest.raises(KeyboardInterrupt):
        backfill.write(today, 0)
    assert 0 < Feed.objects.get(kind=Feed.Kind.HISTORY).commands < whole.commands

    resumed = backfill.write(today, 0, wait_for_rules=False)
    assert resumed.complete
    assert sent(resumed) == sent(whole)
    assert JournalledExchange(resumed).now == at(today) - 1
    assert backfill.write(today, 0).commands == whole.commands
