"""Row locks, which last until the transaction ends."""

from uuid import UUID

from django.db import connection, models
from django.db.transaction import TransactionManagementError


def lock_row(model: type[models.Model], pk: UUID) -> None:
    """As `select_for_update(no_key=True)`, which takes longer to build than this does to run.

    Raises the model's DoesNotExist. SQLite needs no clause: its transactions take turns.
    """
    clause = " FOR NO KEY UPDATE" if connection.features.has_select_for_update else ""
    if clause and not connection.in_atomic_block:
        raise TransactionManagementError("A lock needs a transaction.")
    key, table = model._meta.pk, model._meta.db_table
    with connection.cursor() as cursor:
        sql = f'SELECT 1 FROM "{table}" WHERE "{key.column}" = %s{clause}'
        cursor.execute(sql, [key.get_db_prep_value(pk, connection)])
        if cursor.fetchone() is None:
            raise model.DoesNotExist  # type: ignore[attr-defined]
