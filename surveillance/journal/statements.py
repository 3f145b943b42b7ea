"""Several statements in one round trip, which costs more than a small statement does."""

from collections.abc import Sequence
from typing import Any

from django.db import connection

Statement = tuple[str, tuple[Any, ...]]


def run(statements: Sequence[Statement]) -> None:
    if statements:
        values = [value for _, own in statements for value in own]
        with connection.cursor() as cursor:
            cursor.execute(";".join(text for text, _ in statements), values)
