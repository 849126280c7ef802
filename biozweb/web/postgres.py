"""What PostgreSQL needs to be told. On SQLite these do nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection as default_connection
from django.db.backends.base.base import BaseDatabaseWrapper


def plan_for_short_queries(connection: BaseDatabaseWrapper, **_: object) -> None:
    """PostgreSQL would start a process, or a compiler, for a query that takes less than either.

    Not a start-up option, which PgBouncer refuses.
    """
    if connection.vendor == "postgresql":
        connection.connection.execute("SET max_parallel_workers_per_gather = 0; SET jit = off")


@contextmanager
def binary_parameters() -> Iterator[None]:
    """For inserting a file. Django would write it into the SQL as hex, and copy that often."""
    if default_connection.vendor != "postgresql":
        yield
        return
    import psycopg

    default_connection.ensure_connection()
    raw = default_connection.connection
    usual, raw.cursor_factory = raw.cursor_factory, psycopg.Cursor
    try:
        yield
    finally:
        raw.cursor_factory = usual
