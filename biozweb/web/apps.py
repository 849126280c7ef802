from django.apps import AppConfig
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created


class WebConfig(AppConfig):
    name = "biozweb.web"

    def ready(self) -> None:
        connection_created.connect(_plan_for_short_queries)


def _plan_for_short_queries(connection: BaseDatabaseWrapper, **_: object) -> None:
    """PostgreSQL would start a process, or a compiler, for a query that takes less than either.

    Not a start-up option, which PgBouncer refuses.
    """
    if connection.vendor == "postgresql":
        connection.connection.execute("SET max_parallel_workers_per_gather = 0; SET jit = off")
