"""Makes the database fit for use: its version, its tables and each connection."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError, connection, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ProjectState
from django.utils.timezone import localdate

from surveillance.stack.errors import StackError
from surveillance.stack.ports import LOOPBACK
from surveillance.stack.program import say

MIGRATION_LOCK = 0x4857_4D49_4752  # an advisory lock's number: "HWMIGR"
OLDEST_VERSION = 15  # on an older one, Django silently leaves out one_alert_an_episode

_KEEP_ALIVE = """
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4;
    SET tcp_user_timeout = '30s'
"""


@contextmanager
def plain_errors() -> Iterator[None]:
    """A wrong address or a stopped server is the user's to mend, and needs no traceback."""
    try:
        yield
    except OperationalError as error:
        raise StackError(f"Cannot use the database: {str(error).strip()}") from None
    except ImproperlyConfigured as error:
        raise StackError(str(error)) from None


def require_suitable() -> None:
    server = connection.connection.info
    if (version := server.server_version // 10_000) < OLDEST_VERSION:
        raise StackError(f"PostgreSQL {version} is too old. Use {OLDEST_VERSION} or later.")
    if (encoding := server.parameter_status("server_encoding")) != "UTF8":
        raise StackError(f"The database's encoding is {encoding}. Create it with ENCODING 'UTF8'.")


def keep_alive(connection: BaseDatabaseWrapper, **kwargs: object) -> None:
    """PostgreSQL would keep a lost machine's locks for two hours, and no standby could start."""
    if connection.settings_dict["HOST"] != LOOPBACK:
        connection.connection.execute(_KEEP_ALIVE)


class _Executor(MigrationExecutor):
    """Django records a migration that makes an index only after committing it. Killed between the
    two, a site could never start again.
    """

    def apply_migration(
        self, state: ProjectState, migration: Migration, *args: Any, **kwargs: Any
    ) -> ProjectState:
        with transaction.atomic() if migration.atomic else nullcontext():
            return super().apply_migration(state, migration, *args, **kwargs)


def migrate() -> None:
    """Several processes may start at once; one migrates while the others wait."""
    django.setup()
    with connection.cursor() as cursor:
        try:
            require_suitable()
            # Polled, since waiting inside a statement would hold up a concurrent index build.
            while not cursor.execute(
                "SELECT pg_try_advisory_lock(%s)", [MIGRATION_LOCK]
            ).fetchone()[0]:
                time.sleep(0.1)
            executor = _Executor(connection)
            newest = executor.loader.graph.leaf_nodes()
            if executor.migration_plan(newest):
                say("Preparing the database's tables.")
                executor.migrate(newest)
                call_command("migrate", interactive=False, verbosity=0)  # for what follows one
            _record_holidays()
        finally:
            connection.close()  # which releases the lock


def _record_holidays() -> None:
    from surveillance.reference.revisions import record_holidays  # models need django.setup()

    record_holidays(localdate())
