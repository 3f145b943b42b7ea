from contextlib import ExitStack

import pytest
from django.db import connection

from surveillance.gateway import dispatcher, http, throttle
from surveillance.reference import revisions
from tests.gateway.programs import ACCOUNTS, Market, Program


@pytest.fixture
def market(transactional_db, daphne_url, monkeypatch):
    # The engine turns only while a test waits for it, and a busy machine may be slow.
    monkeypatch.setattr(dispatcher, "SILENCE_SECONDS", 60)
    monkeypatch.setattr(dispatcher, "PATIENCE_SECONDS", 60)
    monkeypatch.setattr(http, "PATIENCE_SECONDS", 60)
    throttle._recent.clear()
    revisions.load(ACCOUNTS, "test", None, "test")
    with ExitStack() as opened:
        yield Market(daphne_url, opened)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_unlock_all(); UNLISTEN *")


@pytest.fixture
def engine(market):
    return market.engine


@pytest.fixture
def alpha(market):
    return Program(market, "ALPHA")


@pytest.fixture
def bravo(market):
    return Program(market, "BRAVO")
