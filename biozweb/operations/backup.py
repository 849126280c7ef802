"""Backups: one zip that any later release can restore, into either database.

It holds `manifest.json` (the format, the migrations applied, each table's columns and row count),
a file of JSON rows per table, and the secret key. Tables are read and written as they were at
those migrations, so a restore migrates to that point, loads, and then migrates on.
"""

import json
import os
import tempfile
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import UUID
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from django.utils.duration import duration_iso_string

from biozweb.datadir import write_private

FORMAT = 1
_REBUILT_BY_MIGRATE = {"auth", "contenttypes"}
_ROWS_AT_ONCE = 200

Table = type[models.Model]


class BackupError(Exception):
    """Its text names the cause and the remedy."""


def write_backup(path: Path) -> int:
    """One moment's picture of a running unit. Returns the number of rows."""
    if path.exists():
        raise BackupError(f"{path} exists already. Give another name.")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / "backup.zip"  # No half-written file ever has the real name.
        draft.touch(mode=0o600)
        with _snapshot(), ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            executor = MigrationExecutor(connection)
            applied = sorted(executor.loader.applied_migrations)
            if not applied:
                raise BackupError("This database is empty. Check --data-dir or DATABASE_URL.")
            tables = {t._meta.db_table: _dump(t, archive) for t in _tables(executor, applied)}
            manifest = {"format": FORMAT, "made_at": timezone.now(), "migrations": applied}
            archive.writestr("manifest.json", _encode(manifest | {"tables": tables}))
            archive.writestr("secret-key", settings.SECRET_KEY)
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.rename(path)
    return sum(table["rows"] for table in tables.values())


def restore_backup(path: Path) -> int:
    """Only into a database with no tables, so that nothing can be overwritten."""
    if connection.introspection.table_names():
        raise BackupError(
            "This database is in use. Restore into a new --data-dir, or an empty PostgreSQL "
            "database, before anything is started on it."
        )
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            if damaged := archive.testzip():
                raise BadZipFile(damaged)
            rows = _restore(archive, manifest)
            write_private(settings.DATA_DIR / "secret-key", archive.read("secret-key").decode())
    except (BadZipFile, KeyError, EOFError, zlib.error) as error:
        raise BackupError(f"{path} is damaged or is no biozweb backup. Try another.") from error
    call_command("migrate", interactive=False, verbosity=0)
    return rows


def _restore(archive: ZipFile, manifest: dict[str, Any]) -> int:
    executor = MigrationExecutor(connection)
    applied = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] > FORMAT or not set(applied) <= set(executor.loader.graph.nodes):
        raise BackupError("A newer biozweb made this backup. Upgrade, then restore it.")
    graph = executor.loader.graph
    order = dict.fromkeys(node for target in applied for node in graph.forwards_plan(target))
    executor.migrate(applied, plan=[(graph.nodes[node], False) for node in order])
    tables = _tables(executor, applied)
    with transaction.atomic():  # Foreign keys are checked at its end, so any order will do.
        rows = sum(_load(t, archive, manifest["tables"][t._meta.db_table]) for t in tables)
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                cursor.execute(statement)
    return rows


@contextmanager
def _snapshot() -> Iterator[None]:
    """A reading transaction that holds up no writer."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")  # Django's own would begin IMMEDIATE, and lock.
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _tables(executor: MigrationExecutor, applied: list[tuple[str, str]]) -> list[Table]:
    apps = executor.loader.project_state(applied).apps
    return [
        table
        for table in apps.get_models(include_auto_created=True)
        if table._meta.app_label not in _REBUILT_BY_MIGRATE and not table._meta.proxy
    ]


def _rows_at_once(table: Table) -> int:
    """A row that holds a whole file may be 100 MB."""
    return 1 if any(f.name == "content" for f in table._meta.concrete_fields) else _ROWS_AT_ONCE


def _dump(table: Table, archive: ZipFile) -> dict[str, Any]:
    columns = [field.attname for field in table._meta.concrete_fields]
    rows = table._base_manager.order_by().values_list(*columns).iterator(_rows_at_once(table))
    count = 0
    with archive.open(f"{table._meta.db_table}.jsonl", "w", force_zip64=True) as file:
        for row in rows:
            file.write(_encode(row).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def _load(table: Table, archive: ZipFile, described: dict[str, Any]) -> int:
    """Plain INSERTs: saving through the model would stamp each row with today's date."""
    by_name = {field.attname: field for field in table._meta.concrete_fields}
    fields = [by_name[column] for column in described["columns"]]
    quote = connection.ops.quote_name
    names = ", ".join(quote(str(field.column)) for field in fields)
    marks = ", ".join(["%s"] * len(fields))
    insert = f"INSERT INTO {quote(table._meta.db_table)} ({names}) VALUES ({marks})"
    with archive.open(f"{table._meta.db_table}.jsonl") as file, connection.cursor() as cursor:
        rows: Iterable[list[Any]] = (list(map(_decode, fields, json.loads(line))) for line in file)
        while batch := list(islice(rows, _rows_at_once(table))):
            cursor.executemany(insert, batch)
    if (count := table._base_manager.count()) != described["rows"]:
        raise BadZipFile(table._meta.db_table)
    return count


def _encode(value: object) -> str:
    return json.dumps(value, default=_as_text, separators=(",", ":"))


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, UUID):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}.")


def _decode(field: "models.Field[Any, Any]", value: Any) -> Any:
    if value is None:
        return None
    value = b64decode(value) if isinstance(field, models.BinaryField) else field.to_python(value)
    return field.get_db_prep_save(value, connection)
