"""Fixtures for the whole suite. Servers start only when a test needs them.

db, transactional_db, pytest.mark.django_db
    A real PostgreSQL and a real Valkey of this run's own. No worker runs: `task.delay()` queues
    a message that nobody takes, so call the task to run it.
samples
    The folder of real market data named by HARBOURWATCH_SAMPLES; skips the test without it.
login
    `login("officer")` is a Django test client, logged in with that role.
page, sign_in
    Chromium on `site`: Daphne in this process, on the test database, with sockets but no worker
    or engine. Make rows with the ORM, then `sign_in(page, "officer", "/markets/")`. The users are
    officer, compliance and admin. An error in the browser's console fails the test; one that is
    meant can be taken out of `page.errors`.
new_page
    Another visitor: `new_page(site, color_scheme="dark")` takes Playwright's context options.
serve, serve_page
    The whole product in subprocesses, with the same three users, shared by the tests of one
    module. It has a database of its own, which the ORM here does not see: use `.url`,
    `.run("ingest", path)`, `.python(code)` and `.query(sql)`. A test that kills processes or
    needs empty data starts its own `tests.support.stacks.Stack`.
"""

import os
import secrets
import tempfile
from pathlib import Path

import pytest
from django.conf import settings
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from surveillance.cli import collect_seldom
from surveillance.stack import postgres, valkey
from surveillance.stack.ports import LOOPBACK, free_port

pytest_plugins = ["tests.support.stacks", "tests.support.browser"]

SLOW = ("tests/browser/", "tests/faults/", "tests/imports/", "tests/simulator/", "tests/stack/")

collect_seldom()
hypothesis_settings.register_profile("repeatable", deadline=None, derandomize=True)
hypothesis_settings.load_profile("repeatable")


@pytest.fixture(autouse=True)
def _forget_the_language():
    """Django's test client leaves its last request's language active in the test's thread."""
    yield
    translation.deactivate()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """A module's tests stay together, and the slowest start first so that workers end together."""
    items.sort(key=lambda item: (not item.nodeid.startswith(SLOW), item.path))


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("HARBOURWATCH_SAMPLES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("HARBOURWATCH_SAMPLES does not name the folder of real market data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def django_db_keepdb():
    return True  # the whole server is thrown away, so there is no need to drop it first


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django calls for this just before it creates the test database."""
    from channels.layers import channel_layers

    from surveillance.celery import app

    with tempfile.TemporaryDirectory(prefix="harbourwatch-test-") as folder:
        root, password = Path(folder), secrets.token_hex(16)
        (root / "run").mkdir()
        (root / "logs").mkdir()
        database_port, redis_port = free_port(), free_port()
        servers = [
            valkey.server(root, redis_port, password),
            postgres.server(root, database_port, password, durable=False),
        ]
        try:
            for server in servers:
                server.start()
                server.wait_until_ready()
            settings.DATABASES["default"].update(
                HOST=LOOPBACK, PORT=database_port, USER=postgres.NAME, PASSWORD=password
            )
            settings.DATA_DIR, settings.MEDIA_ROOT = root, root / "files"
            settings.REDIS_URL = app.conf.broker_url = valkey.url(redis_port, password)
            settings.CHANNEL_LAYERS["default"]["CONFIG"]["hosts"][0]["address"] = settings.REDIS_URL
            channel_layers.backends.clear()
            yield
        finally:
            for server in servers:
                server.stop()


@pytest.fixture(scope="session", autouse=True)
def _flush_quickly():
    """Empties the database between tests: past the append-only triggers, and without TRUNCATE,
    which takes a second however small the tables are.
    """
    from django.db.backends.postgresql.operations import DatabaseOperations

    def statements(self, style, tables, **options):
        emptied = set(tables) - {"auth_permission", "django_content_type"}
        deletes = (f"DELETE FROM {self.quote_name(table)}" for table in emptied)
        return ["SET LOCAL session_replication_role = replica", *deletes]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DatabaseOperations, "sql_flush", statements)
        yield


@pytest.fixture(scope="session", autouse=True)
def _index_static_files_once():
    """Each test client would otherwise index them all again."""
    from surveillance.screen.static_files import StaticFiles

    index, files = StaticFiles.add_files_from_finders, {}

    def share(self):
        self.files = files
        if not files:
            index(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(StaticFiles, "add_files_from_finders", share)
        yield


@pytest.fixture
def login(db):
    """`login("officer")` is a test client logged in with that role; `.user` is its user."""
    from django.contrib.auth.models import User
    from django.test import Client

    from surveillance.access.roles import grant

    def log_in(role, username=None):
        client = Client()
        client.user, _ = User.objects.get_or_create(username=username or role)
        grant(client.user, role)
        client.force_login(client.user)
        return client

    return log_in
