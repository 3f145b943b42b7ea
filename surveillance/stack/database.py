"""Brings the database's tables up to date before anything uses them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from surveillance.stack.errors import StackError
from surveillance.stack.program import say

MIGRATION_LOCK = 0x4857_4D49_4752  # an advisory lock's number: "HWMIGR"


@contextmanager
def plain_errors() -> Iterator[None]:
    """A wrong address or a stopped server is the user's to mend, and needs no traceback."""
    try:
        yield
    except OperationalError as error:
        raise StackError(f"Cannot use the database: {str(error).strip()}") from None
    except ImproperlyConfigured as error:
        raise StackError(str(error)) from None


def migrate() -> None:
    """Several processes may start at once; one migrates while the others wait."""
    django.setup()
    with connection.cursor() as cursor:
        try:
            # Polled, since waiting inside a statement would hold up a concurrent index build.
            while not cursor.execute(
                "SELECT pg_try_advisory_lock(%s)", [MIGRATION_LOCK]
            ).fetchone()[0]:
                time.sleep(0.1)
            executor = MigrationExecutor(connection)
            if executor.migration_plan(executor.loader.graph.leaf_nodes()):
                say("Preparing the database's tables.")
                call_command("migrate", interactive=False, verbosity=0)
        finally:
            connection.close()  # which releases the lock
