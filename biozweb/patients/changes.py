"""Writes to a patient's record. Each tells the trend and the alerts."""

from collections.abc import Collection
from datetime import datetime
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from biozweb.accounts.audit import note_patient
from biozweb.accounts.credentials import create_user
from biozweb.accounts.models import Role, User
from biozweb.celery import queue_on_commit
from biozweb.patients.models import Patient, TargetWeight, Withdrawable
from biozweb.web.locks import lock_row


def announce_change(patient_id: UUID) -> None:
    """Call inside the transaction that changed the patient's data."""
    announce_changes([patient_id])


def announce_changes(patient_ids: Collection[UUID]) -> None:
    """It also takes their locks."""
    if len(patient_ids) > 1:
        lock_patients(patient_ids)
    for patient_id in patient_ids:
        note_patient(patient_id)
    Patient.objects.filter(pk__in=patient_ids).update(revision=F("revision") + 1)
    for task_name in settings.PATIENT_FOLLOWERS:
        queue_on_commit(task_name, *map(str, patient_ids))


def lock_patient(patient_id: UUID) -> None:
    """Makes writers of one patient's data take turns. Take it before any of their rows."""
    note_patient(patient_id)
    lock_row(Patient, patient_id)


def lock_patients(patient_ids: Collection[UUID]) -> set[UUID]:
    """Always in one order, so that two batches cannot deadlock. Returns those who still exist."""
    patients = Patient.objects.select_for_update(no_key=True).filter(pk__in=patient_ids)
    return set(patients.order_by("pk").values_list("pk", flat=True))


@transaction.atomic
def enrol(
    patient: Patient, name: str, *, email: str = "", language: str = "", username: str = ""
) -> Patient:
    """Saves a new patient together with their account."""
    patient.user = create_user(name, Role.PATIENT, email=email, username=username)
    patient.user.language = language
    patient.user.save(update_fields=["language"])
    patient.save()
    announce_change(patient.pk)
    return patient


@transaction.atomic
def set_target_weight(
    patient: Patient, weight_kg: float, by: User, reason: str = "", at: datetime | None = None
) -> TargetWeight:
    announce_change(patient.pk)
    return patient.targets.create(
        weight_kg=weight_kg, reason=reason, set_by=by, set_at=at or timezone.now()
    )


@transaction.atomic
def withdraw(row: Withdrawable, patient_id: UUID, by: User, reason: str) -> None:
    """Marks a row entered-in-error. The first reason given stands."""
    announce_change(patient_id)
    type(row)._default_manager.filter(pk=row.pk, withdrawn_at=None).update(
        withdrawn_at=timezone.now(), withdrawn_by=by, withdrawn_reason=reason
    )
    row.refresh_from_db()
