"""Erasing a patient on request: the one way that clinical rows are ever deleted."""

from django.db import connection, transaction

from biozweb.accounts.models import AuditEvent, AuditKind, User
from biozweb.measurements.models import TimeSeries
from biozweb.patients.changes import lock_patient
from biozweb.patients.models import Patient
from devices.models import ElectrodeTest


def erase(patient: Patient, by: User, reference: str) -> None:
    """The audit log keeps the patient's id, which then leads to nobody."""
    with transaction.atomic():
        lock_patient(patient.pk)
        AuditEvent.objects.create(
            kind=AuditKind.ERASURE,
            action="operations:erase",
            actor_id=by.pk,
            patient_id=patient.pk,
            detail=reference,
        )
        user = patient.user
        series = TimeSeries.objects.filter(upload__patient=patient)
        ElectrodeTest.objects.filter(series_id__in=series.values("pk")).delete()  # No cascade.
        Patient.objects.filter(pk=patient.pk).delete()
        user.delete()
        transaction.on_commit(_empty_the_write_ahead_log)


def _empty_the_write_ahead_log() -> None:
    """SQLite zeroes deleted pages (secure_delete), but its log would still hold the old ones."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
