import io
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from analysis.thoracic.breathing.model import shipped_model
from biozweb.celery import app
from biozweb.measurements import intake
from biozweb.measurements import jobs as session_jobs
from biozweb.recordings import engine, jobs, separating
from biozweb.recordings.api.serializers import RecordingSerializer
from biozweb.recordings.models import BreathingModel, Recording
from biozweb.review.records import save_record
from tests.biozweb.recordings.kit import chest_csv, ecg_csv, send
from tests.kit import committed, measure, with_token


class Killed(BaseException):
    pass


def kill(*args):
    raise Killed


def an_hour_passes():
    """The schedule then finds what is overdue."""
    then = timezone.now() - timedelta(hours=1)
    Recording.objects.update(queued_at=then)
    Recording.objects.exclude(claimed_at=None).update(claimed_at=then)
    with committed():
        jobs.requeue_overdue()


def state(recording):
    recording = Recording.objects.get(pk=recording.pk)
    return recording.status, recording.results.count(), recording.session.status


@pytest.fixture
def waiting(cast):
    """Its message was lost."""
    return send(cast.patient, ecg_csv(), queue=False)


@pytest.fixture
def no_separation(monkeypatch):
    monkeypatch.setattr(separating, "length_s", lambda recording: 0)


def test_only_the_analysis_goes_to_the_long_queue():
    names = ("recordings.analyse", "recordings.requeue_overdue", "measurements.analyse_sessions")
    assert [app.amqp.router.route({}, name)["queue"].name for name in names] == [
        "long",
        "celery",
        "celery",
    ]
    assert set(app.amqp.queues.consume_from) == {"celery", "long"}


def test_a_lost_message_only_delays(waiting):
    an_hour_passes()
    assert state(waiting) == ("done", 1, "done")


def test_a_doubled_message_gives_one_result(waiting):
    with committed():
        jobs.run(waiting.pk, waiting.revision)
        jobs.run(waiting.pk, waiting.revision)
    assert state(waiting) == ("done", 1, "done")


def test_a_session_waits_for_its_recording_without_using_up_its_tries(waiting):
    for _ in range(session_jobs.MAX_TRIES + 2):
        with committed():
            session_jobs.resume_after_restart()
    assert state(waiting) == ("pending", 0, "pending")
    an_hour_passes()
    assert state(waiting) == ("done", 1, "done")


def test_a_sweep_does_not_wait_for_the_recording_in_its_session(cast, waiting):
    session = measure(cast.patient, session=waiting.session, weight_kg=75)
    assert session.shown_result.fluids
    assert state(waiting) == ("pending", 0, "done")


def test_a_killed_worker_is_made_up_for(waiting, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(Killed):  # noqa: PT012
        patch.setattr(engine, "analyse", kill)
        jobs.run(waiting.pk, waiting.revision)
    an_hour_passes()
    assert state(waiting) == ("done", 1, "done")


def test_a_file_that_keeps_killing_its_worker_is_set_aside_and_can_be_retried(
    cast, waiting, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(engine, "analyse", kill)
        for _ in range(jobs.MAX_TRIES):
            with pytest.raises(Killed):
                an_hour_passes()
        an_hour_passes()
    assert state(waiting) == ("failed", 0, "failed")
    with_token(cast.patient).post(f"/api/v1/sessions/{waiting.session_id}/retry/")
    assert state(waiting) == ("done", 1, "done")


def test_a_worker_whose_claim_lapsed_may_not_write(waiting, monkeypatch):
    analyse = engine.analyse

    def stall(recording, progress):
        monkeypatch.setattr(engine, "analyse", analyse)
        an_hour_passes()
        return analyse(recording, progress)

    monkeypatch.setattr(engine, "analyse", stall)
    jobs.run(waiting.pk, waiting.revision)
    assert state(waiting) == ("done", 1, "done")


def test_progress_is_shown_and_keeps_the_claim(waiting, monkeypatch):
    def work(recording, progress):
        Recording.objects.update(claimed_at=timezone.now() - timedelta(hours=1))
        progress(0.4)
        kill()

    monkeypatch.setattr(jobs, "_REPORT_EVERY_S", 0)
    monkeypatch.setattr(engine, "analyse", work)
    with pytest.raises(Killed):
        jobs.run(waiting.pk, waiting.revision)
    waiting.refresh_from_db()
    assert waiting.percent == 40
    assert timezone.now() - waiting.claimed_at < jobs.CLAIM_LIFE


def test_the_separation_in_parts_covers_the_recording_once(cast, monkeypatch):
    monkeypatch.setattr(separating, "PART_S", 20.0)
    result = send(cast.patient, chest_csv(["z_ohm"])).result
    starts_s = [window["start_s"] for part in result.parts.all() for window in part.windows]
    assert (result.parts.count(), starts_s) == (3, list(range(0, 55, 5)))
    assert result.heart_rate.source == "separation"
    assert result.heart_rate.per_min == pytest.approx(70, abs=3)


def test_a_failed_separation_leaves_the_other_figures(cast, monkeypatch):
    monkeypatch.setattr(separating, "next_part", lambda *args: 1 / 0)
    recording = send(cast.patient, chest_csv(["z_ohm"]))
    assert state(recording) == ("done", 1, "done")
    assert recording.result.breaths_per_min
    assert "failed" in recording.result.separation.problem


def test_reanalyse_takes_up_a_new_detector_once_and_keeps_the_old_result(cast, no_separation):
    recording, untouched = send(cast.patient, chest_csv(["z_ohm"])), send(cast.patient, ecg_csv())
    call_command("reanalyse", stdout=io.StringIO())
    assert state(recording)[1] == 1
    model = BreathingModel.objects.create(arrays=shipped_model().to_bytes())
    for _ in range(2):
        call_command("reanalyse", stdout=io.StringIO())
    assert [result.breathing_model for result in recording.results.all()] == [None, model]
    assert (state(recording), state(untouched)) == (("done", 2, "done"), ("done", 1, "done"))


@pytest.mark.parametrize("shipped", [True, False])
def test_only_the_units_own_detector_is_numbered(cast, no_separation, shipped):
    summary = {"shipped": True} if shipped else {"minutes": 40}
    model = BreathingModel.objects.create(arrays=shipped_model().to_bytes(), summary=summary)
    recording = send(cast.patient, chest_csv(["z_ohm"]))
    assert RecordingSerializer(recording).data["breathing_model"] == (None if shipped else model.pk)


def test_a_detector_of_another_version_gives_way_to_the_shipped_one(cast, no_separation):
    BreathingModel.objects.create(arrays=b"older")
    result = send(cast.patient, chest_csv(["z_ohm"])).result
    assert (result.breathing_model, result.flags[-1].code) == (None, "shipped_detector")


def test_a_corrected_height_is_analysed_again_but_a_corrected_weight_is_not(cast, no_separation):
    recording = send(cast.patient, chest_csv())
    with committed():
        intake.correct(recording.session, intake.Sitting(weight_kg=80))
    cast.patient.height_cm = 160
    with committed():
        save_record(cast.patient, ["height_cm"], cast.clinician)
    assert [result.height_cm for result in recording.results.all()] == [175, 160]
    assert state(recording) == ("done", 2, "done")
