import re

import pytest

from analysis.simulate.faults import Fault
from biozweb.measurements import equipment, intake, jobs
from biozweb.measurements.models import Session
from biozweb.patients.changes import set_target_weight
from tests.biozweb.review.kit import ago
from tests.kit import as_upload, measure, signed_in, sweep_csv, with_token


def flags(session):
    session.refresh_from_db()
    return {flag.code for flag in session.result.flags}


def form_of(session, **changes):
    usual = {"weight_kg": 75, "measured_at": f"{ago(1):%Y-%m-%dT%H:%M}", "timing": "between"}
    return usual | {"site": session.site} | changes


@pytest.mark.parametrize(("weight_kg", "doubted"), [(95, True), (57, True), (82, False)])
def test_a_first_weight_is_held_against_the_target(cast, weight_kg, doubted):
    set_target_weight(cast.patient, 75, cast.clinician)
    first = measure(cast.patient, weight_kg=weight_kg, measured_at=ago(2))
    assert ("weight-jump" in flags(first)) == doubted
    assert "weight-jump" not in flags(measure(cast.patient, weight_kg=78))


def test_an_old_file_is_not_held_against_todays_target(cast):
    set_target_weight(cast.patient, 75, cast.clinician)
    assert "weight-jump" not in flags(measure(cast.patient, weight_kg=90, measured_at=ago(300)))


@pytest.mark.parametrize(
    ("action", "body"), [("withdraw", {"reason": "A slip"}), ("correct", {"weight_kg": 75})]
)
def test_a_reading_doubted_for_an_earlier_slip_is_believed_once_that_is_mended(cast, action, body):
    slip = measure(cast.patient, weight_kg=95, measured_at=ago(2))
    sound = measure(cast.patient, measured_at=ago(1))
    assert "weight-jump" in flags(sound)
    with_token(cast.clinician).post(f"/api/v1/sessions/{slip.pk}/{action}/", body)
    assert "weight-jump" not in flags(sound)


@pytest.mark.parametrize(("days_since_upload", "flagged"), [(20, True), (0, False)])
def test_a_sweep_that_joins_an_old_sitting_is_flagged(cast, days_since_upload, flagged):
    old = measure(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD), measured_at=ago(20))
    Session.objects.update(created_at=ago(days_since_upload))
    upload = {"file": as_upload(sweep_csv()), "session": old.pk}
    assert with_token(cast.patient).post("/api/v1/sessions/", upload).status_code == 202
    assert ("files-far-apart" in flags(old)) == flagged


def test_a_blood_pressure_can_be_removed_but_not_turned_upside_down(cast):
    session = measure(cast.patient, systolic_mmhg=190, diastolic_mmhg=90)
    stored = Session.objects.values_list("systolic_mmhg", "diastolic_mmhg")
    url = f"/sessions/{session.pk}/correct/"
    refusal = with_token(cast.clinician).post(f"/api/v1{url}", {"systolic_mmhg": 60})
    assert (refusal.status_code, stored.get()) == (400, (190, 90))
    signed_in(cast.clinician).post(url, form_of(session))
    assert stored.get() == (None, None)


def test_a_correction_does_not_undo_one_made_meanwhile(cast):
    session, client = measure(cast.patient), signed_in(cast.clinician)
    url = f"/sessions/{session.pk}/correct/"
    opened = re.search(r'name="opened_as" value="(\w+)"', client.get(url).text)[1]
    assert client.post(url, form_of(session, weight_kg=74, opened_as=opened)).status_code == 302
    refusal = client.post(url, form_of(session, weight_kg="73,25", opened_as=opened))
    assert (refusal.status_code, "73,25" in refusal.text) == (409, True)
    assert Session.objects.get().weight_kg == 74


def test_a_worker_that_read_the_old_weight_during_a_correction_may_not_write(cast, monkeypatch):
    def calibrate_and_claim(_):
        jobs.request_analyses(Session.objects.all())
        read.extend(Session.objects.select_related("patient"))

    session, read = measure(cast.patient, weight_kg=95), []
    monkeypatch.setattr(equipment, "tie", calibrate_and_claim)
    intake.correct(session, intake.Sitting(weight_kg=75, measured_at=ago(1)))
    jobs.analyse_and_store(read)
    jobs.run([session.pk])
    assert Session.objects.get().result.weight_kg == 75
