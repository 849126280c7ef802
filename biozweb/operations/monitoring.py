"""Readiness and Prometheus metrics. Both come from the database, so any web process will do."""

from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.db.models import Count, Min
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from kombu.exceptions import OperationalError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from analysis.flags import Verdict
from biozweb.celery import app
from biozweb.measurements.models import Session, Status
from biozweb.recordings.jobs import CLAIM_LIFE
from biozweb.recordings.models.recording import WORKING, Recording

_STALLED = timedelta(minutes=5)


def _pending() -> tuple[int, timedelta]:
    """How many sessions wait, and how long the oldest has."""
    pending = Session.objects.filter(status=Status.PENDING, awaits_recording=False)
    found = pending.aggregate(count=Count("pk"), since=Min("requested_at"))
    return found["count"], timezone.now() - found["since"] if found["since"] else timedelta()


def _recordings_stalled() -> bool:
    """Whether one has waited long while no worker is at work on any.

    Age alone would not do, since a night rightly takes long. Nor would `queued_at`, which the
    schedule renews each time that it queues a recording again.
    """
    now, working = timezone.now(), Recording.objects.filter(status__in=WORKING)
    waiting = working.filter(created_at__lt=now - _STALLED)
    waiting = waiting.exclude(result__created_at__gte=now - _STALLED)
    return waiting.exists() and not working.filter(claimed_at__gte=now - CLAIM_LIFE).exists()


def _broker_answers() -> bool:
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except OperationalError:
        return False
    return True


@login_not_required
@require_safe
def readyz(request: HttpRequest) -> JsonResponse:
    """200 when a sweep would also be analysed promptly. Stalled recordings hold up no sweep."""
    checks = {"database": True, "broker": _broker_answers(), "workers": False}
    recordings = False
    try:
        checks["workers"] = _pending()[1] < _STALLED
        recordings = not _recordings_stalled()
    except Error:
        checks["database"] = False
    return JsonResponse(
        checks | {"recordings": recordings}, status=200 if all(checks.values()) else 503
    )


class _UnitCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        count, age = _pending()
        failed = Session.objects.filter(status=Status.FAILED, withdrawn_at=None).count()
        recordings = Recording.objects.filter(status__in=WORKING).count()
        for name, meaning, value in (
            ("sessions_pending", "Sessions waiting for a result.", count),
            ("queue_age_seconds", "How long the oldest has waited.", age.total_seconds()),
            ("sessions_failed", "Sessions whose analysis failed.", failed),
            ("recordings_pending", "Recordings on the long queue.", recordings),
            ("recordings_stalled", "Whether they wait with no worker.", _recordings_stalled()),
            ("broker_up", "Whether the broker answers.", _broker_answers()),
        ):
            yield GaugeMetricFamily(f"biozweb_{name}", meaning, float(value))
        recent = Session.objects.filter(requested_at__gte=timezone.now() - timedelta(days=1))
        counts = dict(recent.order_by().values_list("result__verdict").annotate(Count("pk")))
        verdicts = GaugeMetricFamily(
            "biozweb_verdicts_last_day", "Sessions analysed in the last day.", labels=["verdict"]
        )
        for verdict in Verdict:
            verdicts.add_metric([verdict.value], counts.get(verdict, 0))
        yield verdicts


@login_not_required
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    """There is no such page without the token."""
    token = settings.METRICS_TOKEN
    offered = request.headers.get("Authorization", "")
    if not token or not constant_time_compare(offered, f"Bearer {token}"):
        raise Http404
    return HttpResponse(generate_latest(_UnitCollector()), content_type=CONTENT_TYPE_LATEST)
