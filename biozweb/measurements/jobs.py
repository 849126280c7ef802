"""The life of an analysis: asked for, claimed, finished or failed.

The session's row is the truth and a queued message only a hint. A message may be lost or come
twice, and a worker may die at any line: each session still ends with one current result.
"""

import atexit
import logging
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from itertools import islice
from uuid import UUID

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from biozweb.celery import publish, queue_on_commit
from biozweb.measurements import pipeline
from biozweb.measurements.hints import Hints
from biozweb.measurements.models import Result, Session, Status
from biozweb.measurements.recorder import recorder
from biozweb.patients.changes import announce_change, announce_changes, lock_patient
from biozweb.patients.models import MeasurementRequest

logger = logging.getLogger(__name__)

MAX_TRIES = 3
CLAIM_LIFE = timedelta(seconds=60)
REQUEUE_AFTER = timedelta(seconds=20)
_REQUEUE_AT_ONCE = 500
_SESSIONS_PER_MESSAGE = 25
_SHORTEST_BACKLOG = 3
_hints = Hints(
    partial(publish, "measurements.analyse_sessions"),
    most=_SESSIONS_PER_MESSAGE,
    hold_s=settings.RUSH_HOLD_S,
)
atexit.register(_hints.flush)


def queue_new(session: Session) -> None:
    """A new session is pending already."""
    transaction.on_commit(partial(_hints.add, str(session.pk)))


def request_analysis(session: Session) -> None:
    recorder().retry_failed(session)
    request_analyses(Session.objects.filter(pk=session.pk))
    session.refresh_from_db()


def request_analyses(sessions: QuerySet[Session]) -> None:
    """Makes them pending. Any analysis of them that is under way will be thrown away."""
    ids = list(sessions.order_by("measured_at").values_list("pk", flat=True))
    _update(
        ids,
        status=Status.PENDING,
        revision=F("revision") + 1,
        requested_at=timezone.now(),
        queued_at=timezone.now(),
        claimed_at=None,
        tries=0,
        awaits_recording=False,
    )
    remaining = map(str, ids)
    while batch := list(islice(remaining, _SESSIONS_PER_MESSAGE)):
        queue_on_commit("measurements.analyse_sessions", *batch)


def run(session_ids: Sequence[str | UUID]) -> None:
    """Analyses those that are pending and that no other worker holds, and any backlog with them."""
    if not (claimed := _claim(session_ids)):
        return
    try:
        sessions = list(Session.objects.filter(pk__in=claimed).select_related("patient"))
        for session in analyse_and_store(sessions):
            _fail(session)
    except (InterfaceError, OperationalError):
        # A full disk or a lost connection is no fault of these sessions: give their try back.
        connection.close()
        held = Session.objects.filter(pk__in=claimed, status=Status.PENDING, tries__gt=0)
        with transaction.atomic():
            lock_sessions(claimed)
            held.update(claimed_at=None, tries=F("tries") - 1)
        raise


def analyse_and_store(sessions: Sequence[Session]) -> list[Session]:
    """Returns the sessions whose analysis raised. One of them does not spoil the rest."""
    try:
        _store(pipeline.analyse(sessions))
    except (InterfaceError, OperationalError):
        raise  # The database is at fault, not the session.
    except Exception:
        if len(sessions) > 1:
            return [failed for session in sessions for failed in analyse_and_store([session])]
        logger.exception("The analysis of session %s failed.", sessions[0].pk)
        return list(sessions)
    return []


def requeue_overdue() -> None:
    """Queues again what was lost, and sets aside a session that keeps killing its worker."""
    now = timezone.now()
    overdue = _unclaimed().filter(queued_at__lt=now - REQUEUE_AFTER).order_by("queued_at")
    for session in overdue.filter(tries__gte=MAX_TRIES):
        logger.error("Session %s is set aside after %d tries.", session.pk, session.tries)
        _fail(session)
    ids = list(overdue.values_list("pk", flat=True)[:_REQUEUE_AT_ONCE])
    _update(ids, queued_at=now)
    for pk in ids:  # One a message, so that a bad one takes no other with it.
        queue_on_commit("measurements.analyse_sessions", str(pk))


def resume_after_restart() -> None:
    """For the embedded worker, whose queue and claims all ended with the last process."""
    long_ago = timezone.now() - 2 * REQUEUE_AFTER
    Session.objects.filter(status=Status.PENDING).update(claimed_at=None, queued_at=long_ago)
    requeue_overdue()


def _unclaimed() -> QuerySet[Session]:
    lapsed = Q(claimed_at=None) | Q(claimed_at__lt=timezone.now() - CLAIM_LIFE)
    return Session.objects.filter(lapsed, status=Status.PENDING, awaits_recording=False)


@transaction.atomic
def _claim(session_ids: Sequence[str | UUID]) -> list[UUID]:
    """Those that are free, and any backlog: a batch costs far less a session.

    Only first tries are joined, so a session that kills its worker does so alone from then on.
    """
    free = _unclaimed().filter(pk__in=session_ids, tries__lt=MAX_TRIES)
    tries = dict(free.select_for_update(no_key=True).order_by("pk").values_list("pk", "tries"))
    ids, room = list(tries), _SESSIONS_PER_MESSAGE - len(tries)
    if ids and room >= _SHORTEST_BACKLOG and not any(tries.values()):
        untried = _unclaimed().filter(tries=0).exclude(pk__in=ids).order_by("queued_at")
        untried = untried.select_for_update(no_key=True, skip_locked=True)
        backlog = list(untried.values_list("pk", flat=True)[:room])
        ids += backlog if len(backlog) >= _SHORTEST_BACKLOG else []
    Session.objects.filter(pk__in=ids).update(claimed_at=timezone.now(), tries=F("tries") + 1)
    return ids


def lock_sessions(ids: Sequence[UUID]) -> dict[UUID, int]:
    """Their revisions. Always in one order, so that two batches cannot deadlock."""
    sessions = Session.objects.filter(pk__in=ids).select_for_update(no_key=True)
    return dict(sessions.order_by("pk").values_list("pk", "revision"))


@transaction.atomic
def _update(ids: Sequence[UUID], **fields: object) -> None:
    lock_sessions(ids)
    Session.objects.filter(pk__in=ids).update(**fields)


def _unchanged(session: Session) -> QuerySet[Session]:
    return Session.objects.filter(pk=session.pk, revision=session.revision)


@transaction.atomic
def _store(results: Sequence[Result | pipeline.Unfinished]) -> None:
    announce_changes({result.session.patient_id for result in results})
    revisions = lock_sessions([result.session.pk for result in results])
    current = [each for each in results if revisions.get(each.session.pk) == each.session.revision]
    released = {"revision": F("revision") + 1, "claimed_at": None}
    for each in current:
        if isinstance(each, pipeline.Unfinished):
            waits = each.status == Status.PENDING
            _unchanged(each.session).update(status=each.status, awaits_recording=waits, **released)
    finished = Result.objects.bulk_create(each for each in current if isinstance(each, Result))
    newest = Result.objects.filter(session=OuterRef("pk")).order_by("-pk").values("pk")[:1]
    Session.objects.filter(pk__in=[result.session_id for result in finished]).update(
        status=Status.DONE, awaits_recording=False, result=Subquery(newest), **released
    )
    for result in finished:
        pipeline.after_store(result)
    usable = (result.session for result in finished if result.r0_ohm is not None)
    _close_requests([session for session in usable if not session.clock_doubtful])


def _close_requests(answers: Sequence[Session]) -> None:
    """`answers` are oldest first."""
    latest = {session.patient_id: session.measured_at for session in answers}
    asked = MeasurementRequest.objects.filter(patient__in=latest, closed_at=None)
    for request in asked:
        if request.requested_at <= latest[request.patient_id] + timedelta(minutes=1):
            asked.filter(pk=request.pk).update(closed_at=timezone.now())


@transaction.atomic
def _fail(session: Session) -> None:
    lock_patient(session.patient_id)
    if _unchanged(session).update(status=Status.FAILED, claimed_at=None):
        announce_change(session.patient_id)
