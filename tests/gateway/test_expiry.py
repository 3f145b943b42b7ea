from datetime import timedelta
from decimal import Decimal

import pytest

from engine.commands import New
from surveillance.gateway.tasks import expire_instructions
from surveillance.journal import expiry, inbox
from surveillance.journal.models import Instruction, OutboxBatch
from tests.gateway.programs import new


def bid(order_id):
    return New(0, "CUSG7", order_id, "A1", "buy", Decimal("6.8500"), 5)


def test_finished_instructions_go_and_their_keys_still_get_the_first_reply(market, monkeypatch):
    first = {}
    for keys in ("ab", "cde"):
        sent = {key: inbox.send([bid(key)], "officer", key) for key in keys}
        market.officer(bid(keys))
        first |= {key: inbox.wait(sent[key]) for key in keys}
        unfinished = inbox.send([bid(f"after {keys}")], "officer")
        with monkeypatch.context() as patch:
            patch.setattr(expiry, "KEPT_FOR", timedelta())
            expire_instructions()
        assert list(Instruction.objects.all()) == [unfinished]
    for key, outcomes in first.items():
        assert inbox.wait(inbox.send([bid(key)], "officer", key), 0) == outcomes
    with pytest.raises(inbox.KeyReused):
        inbox.send([bid("other")], "officer", "a")
    assert inbox.find("another officer", "a") is None
    assert Instruction.objects.count() == 1


def test_an_instruction_stays_while_its_sender_may_be_waiting(market):
    market.officer(bid("1"))
    expire_instructions()
    assert Instruction.objects.get().done


def test_a_key_that_the_first_release_stored_holds_before_and_after_it_expires(
    alpha, market, monkeypatch
):
    stored = inbox.send([bid("ALPHA:1")], "participant ALPHA", "old")
    market.turn()
    market.restart()
    first = alpha.send(new(), key="old")
    assert (first["status"], first["position"]) == ("accepted", inbox.wait(stored)[0].position)
    monkeypatch.setattr(expiry, "KEPT_FOR", timedelta())
    expire_instructions()
    assert not Instruction.objects.exists()
    assert alpha.send(new(), key="old") == first
    alpha.send(new(quantity=6), key="old", status=409)
    assert alpha.connect(0).next() == {"type": "ready", "cursor": 0}


def test_small_batches_are_joined_and_every_key_keeps_its_reply(alpha, monkeypatch):
    replies = [alpha.send(new(order_id=str(n)), key=f"k{n}") for n in range(7)]
    assert not Instruction.objects.exists()
    monkeypatch.setattr(expiry, "MERGED_ENTRIES", 3)
    expire_instructions()
    assert sorted(OutboxBatch.objects.values_list("last", flat=True)) == [3, 6, 7]
    assert [alpha.send(new(order_id=str(n)), key=f"k{n}") for n in range(7)] == replies
