"""Keeps each session tied to what was on loan, and its result true to what is known of that."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from django.db.models import F, QuerySet

from biozweb.measurements import jobs
from biozweb.measurements.contents.ohms import WAITING
from biozweb.measurements.files import FRAMES_CHANNEL
from biozweb.measurements.models import Session, Status, TimeSeries
from biozweb.patients.changes import announce_change
from biozweb.patients.models import Loan
from biozweb.web.locks import lock_row
from devices.models import Unit
from devices.standing import logbooks


def tie(session: Session) -> None:
    """Sets the session's unit and garment, unsaved. The caller holds the patient's lock."""
    loans = list(Loan.objects.filter(patient=session.patient_id))
    session.unit_id, session.garment_id = _on_loan(loans, session.equipment_time)
    if session.unit_id:
        # A check being recorded now must either see this session or be seen by its analysis.
        lock_row(Unit, session.unit_id)


def loans_changed(patient_id: UUID) -> None:
    """Ties the patient's sessions afresh. The caller holds the patient's lock."""
    loans = list(Loan.objects.filter(patient=patient_id))
    moved, other_garment = [], []
    for session in Session.objects.filter(patient=patient_id):
        unit_id, garment_id = _on_loan(loans, session.equipment_time)
        if garment_id != session.garment_id:
            other_garment.append(session.pk)
        if (unit_id, garment_id) != (session.unit_id, session.garment_id):
            session.unit_id, session.garment_id = unit_id, garment_id
            moved.append(session)
    if not moved:
        return
    jobs.lock_sessions([session.pk for session in moved])
    Session.objects.bulk_update(moved, ["unit", "garment"], batch_size=200)
    announce_change(patient_id)
    frames = TimeSeries.objects.filter(channel=FRAMES_CHANNEL, upload__session__in=other_garment)
    retied = Session.objects.filter(pk__in=[session.pk for session in moved])
    stale = _stale(retied)
    stale += retied.filter(result__parts__has_key=WAITING).values_list("pk", flat=True)
    stale += frames.values_list("upload__session", flat=True)
    jobs.request_analyses(Session.objects.filter(pk__in=stale))


def standing_changed(unit: Unit) -> int:
    """Analyses again the sessions that a calibration or check bears on, and counts them.

    The caller holds the unit's lock.
    """
    stale = _stale(Session.objects.filter(unit=unit))
    jobs.request_analyses(Session.objects.filter(pk__in=stale))
    return len(stale)


def _on_loan(loans: Sequence[Loan], time: datetime) -> tuple[UUID | None, UUID | None]:
    held = [n for n in loans if n.started_at <= time and (not n.ended_at or time < n.ended_at)]
    unit_id = next((loan.unit_id for loan in held if loan.unit_id), None)
    return unit_id, next((loan.garment_id for loan in held if loan.garment_id), None)


def _stale(sessions: QuerySet[Session]) -> list[UUID]:
    """A pending one counts too: its worker may have read the unit's records already."""
    rows = list(sessions.annotate(judged_by=F("result__unit_standing")))
    books = logbooks(session.unit_id for session in rows)
    return [
        session.pk
        for session in rows
        if session.status == Status.PENDING
        or books[session.unit_id].standing_at(session.equipment_time).digest
        != (session.judged_by or "")
    ]
