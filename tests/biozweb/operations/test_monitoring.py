import json
import logging
from datetime import timedelta

from django.utils import timezone

from biozweb.accounts import credentials
from biozweb.measurements.models import Session
from biozweb.operations.logs import JsonFormatter
from biozweb.recordings.models import Recording
from tests.biozweb.recordings.kit import ecg_csv, send
from tests.kit import WorkingClient, measure

READY = {"database": True, "broker": True, "workers": True, "recordings": True}


def test_metrics_need_their_token(cast, settings):
    measure(cast.patient)
    assert WorkingClient(headers={"Authorization": "Bearer "}).get("/metrics").status_code == 404
    settings.METRICS_TOKEN = "right"
    wrong, right = (WorkingClient(headers={"Authorization": f"Bearer {t}"}) for t in ("x", "right"))
    assert wrong.get("/metrics").status_code == 404
    assert 'biozweb_verdicts_last_day{verdict="accept"} 1.0' in right.get("/metrics").text


def test_a_stalled_queue_is_not_ready_but_still_takes_uploads(cast):
    client = WorkingClient()
    measure(cast.patient)
    assert client.get("/readyz").status_code == 200
    Session.objects.update(status="pending", requested_at=timezone.now() - timedelta(hours=1))
    assert client.get("/readyz").json() == READY | {"workers": False}
    assert client.get("/healthz").status_code == 200


def test_stalled_recordings_are_reported_and_leave_the_service_ready(cast, settings):
    settings.METRICS_TOKEN = "right"
    client = WorkingClient(headers={"Authorization": "Bearer right"})

    def assert_stalled(stalled):
        ready = client.get("/readyz")
        assert (ready.status_code, ready.json()) == (200, READY | {"recordings": not stalled})
        assert f"biozweb_recordings_stalled {stalled:.1f}" in client.get("/metrics").text

    send(cast.patient, ecg_csv(), queue=False)
    assert_stalled(False)
    an_hour_ago = timezone.now() - timedelta(hours=1)
    Recording.objects.update(created_at=an_hour_ago)  # The schedule keeps `queued_at` fresh.
    Session.objects.update(requested_at=an_hour_ago, awaits_recording=True)
    assert_stalled(True)
    Recording.objects.update(claimed_at=timezone.now())
    assert_stalled(False)
    Recording.objects.update(claimed_at=an_hour_ago)
    assert_stalled(True)


def test_a_logged_failure_holds_neither_its_values_nor_the_secret_in_its_path(
    db, monkeypatch, caplog
):
    def fail(secret):
        raise ValueError(f"row with weight {70 + 7.7}")

    monkeypatch.setattr(credentials, "find_invitation", fail)
    with caplog.at_level(logging.ERROR):
        response = WorkingClient(raise_request_exception=False).get("/invitation/s3cret/")
    line = JsonFormatter().format(caplog.records[-1])
    assert response.status_code == 500
    assert json.loads(line)["message"] == "500 GET accounts:accept"
    assert json.loads(line)["error"] == "builtins.ValueError"
    assert "77.7" not in line
    assert "s3cret" not in line
