"""Claims on a job, as PostgreSQL advisory locks. A claim ends with the process that made it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

_IS_CLAIMED = """
    SELECT 1 FROM pg_locks JOIN pg_database ON database = pg_database.oid
    WHERE datname = current_database() AND locktype = 'advisory'
      AND classid = %s AND objid = %s AND objsubid = 1
"""


@contextmanager
def claimed(number: int) -> Iterator[bool]:
    """Whether this process won the claim. It does not wait."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [number])
        (won,) = cursor.fetchone()
    try:
        yield won
    finally:
        if won:
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [number])


def is_claimed(number: int) -> bool:
    """Asks without taking it, and so cannot turn away a worker that is about to."""
    with connection.cursor() as cursor:
        cursor.execute(_IS_CLAIMED, divmod(number, 2**32))
        return cursor.fetchone() is not None
