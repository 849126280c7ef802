from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from analysis.simulate.faults import Fault
from biozweb.measurements.files import IncomingFile, UploadRefused, read_upload
from biozweb.measurements.models import Session, Upload
from biozweb.patients.changes import withdraw
from devices.formats.frames import is_get
from devices.formats.limits import UPLOAD_LIMITS
from tests.kit import as_upload, measure, sweep_csv, with_token

SESSIONS = "/api/v1/sessions/"


def post(who, content=None, **fields):
    usual = {
        "file": as_upload(sweep_csv() if content is None else content),
        "weight_kg": 75,
        "measured_at": timezone.now().isoformat(),
    }
    data = {name: value for name, value in (usual | fields).items() if value is not None}
    return with_token(who).post(SESSIONS, data)


def result_of(who, response):
    assert response.status_code == 202, response.json()
    return with_token(who).get(f"{SESSIONS}{response.json()['id']}/").json()


def codes(session):
    return {flag["code"] for flag in session["flags"]}


def test_an_upload_is_acknowledged_then_analysed(cast):
    response = post(cast.patient)
    assert response.json()["status"] == "pending"
    session = result_of(cast.patient, response)
    assert (session["status"], session["verdict"]) == ("done", "accept")
    assert session["cole"]["r0_ohm"] == pytest.approx(600, rel=0.005)
    assert session["fluids"]["ecw_l"] == pytest.approx(17.175, abs=0.05)
    assert session["fluids"]["overhydration_l"] == pytest.approx(1.074, abs=0.2)


def test_the_file_is_kept_byte_for_byte(cast):
    content = b"\xef\xbb\xbf" + sweep_csv().replace(b"\n", b"\r\n")
    post(cast.patient, content)
    assert bytes(Upload.objects.get().content) == content


def test_a_repeat_is_done_and_gives_no_number(cast):
    session = result_of(cast.patient, post(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD)))
    assert (session["status"], session["verdict"]) == ("done", "repeat")
    assert (session["cole"], session["fluids"]) == (None, None)
    assert session["flags"][0]["action"]


def test_the_same_bytes_are_the_same_session_even_once_withdrawn(cast):
    content = sweep_csv()
    session = measure(cast.patient, content)
    withdraw(session, cast.patient.pk, cast.clinician, "Another person's")
    again = post(cast.patient, content, weight_kg=80)
    assert (again.status_code, again.json()["id"]) == (200, str(session.pk))
    assert Session.objects.get().weight_kg == 75


def test_the_same_bytes_of_another_patient_are_their_own_session(cast):
    content = sweep_csv()
    measure(cast.patient, content)
    assert post(cast.other_patient, content).status_code == 202


def test_an_old_file_sent_again_beside_a_new_one_is_passed_over(cast):
    old = sweep_csv(500)
    measure(cast.patient, old)
    both = [as_upload(old), as_upload(sweep_csv(600))]
    session = result_of(cast.patient, post(cast.patient, file=both))
    assert session["cole"]["r0_ohm"] == pytest.approx(600, rel=0.005)


def test_a_repeat_joins_its_sitting_and_keeps_the_first_result(cast):
    first = measure(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD))
    response = post(cast.patient, session=first.pk, weight_kg=None, measured_at=None)
    session = result_of(cast.patient, response)
    assert (session["id"], session["verdict"]) == (str(first.pk), "accept")
    assert [result.verdict for result in first.results.all()] == ["repeat", "accept"]


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n" + bytes(99), b"hello\nworld\n"])
def test_an_unreadable_file_is_refused_by_name_and_nothing_is_stored(cast, content):
    files = [as_upload(sweep_csv()), as_upload(content, "other.csv")]
    response = post(cast.patient, file=files)
    assert response.status_code == 400
    assert response.json()["detail"].startswith("other.csv: ")
    assert not Session.objects.exists()


@pytest.mark.parametrize("excess_bytes", [1, 1_000_000])
def test_an_oversized_file_is_refused(cast, excess_bytes):
    response = post(cast.patient, b"1" * (UPLOAD_LIMITS.max_bytes + excess_bytes))
    assert response.status_code == 413
    assert "MB" in response.json()["detail"]


def test_too_many_uploads_in_a_minute_are_refused(cast, settings):
    settings.UPLOADS_PER_MINUTE = 1
    assert 429 in [post(cast.patient).status_code for _ in range(3)]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[("weight_kg", value) for value in (None, "nan", "inf", "0", "750", "heavy")],
        *[("measured_at", value) for value in (None, "yesterday", "0001-01-01T00:00:00+14:00")],
        ("site", "head"),
        ("systolic_mmhg", "70"),
        ("file", None),
    ],
)
def test_a_bad_field_is_named(cast, field, value):
    response = post(cast.patient, diastolic_mmhg=80, **{field: value})
    assert response.status_code == 400
    assert field in response.json()["detail"]


@pytest.mark.parametrize(
    ("sent", "instant"),
    [
        ("2025-03-30T01:30", "2025-03-30T00:30:00Z"),
        ("2025-03-30T02:30", "2025-03-30T01:30:00Z"),  # The hour that was skipped.
        ("2025-10-26T02:30", "2025-10-26T00:30:00Z"),  # The hour that came twice.
        ("2025-10-26T02:30+01:00", "2025-10-26T01:30:00Z"),
    ],
)
def test_a_time_is_read_in_the_patients_zone(cast, sent, instant):
    assert result_of(cast.patient, post(cast.patient, measured_at=sent))["measured_at"] == instant


@pytest.mark.parametrize("years", [-56, 1])
def test_an_impossible_date_is_kept_and_flagged_until_corrected(cast, years):
    wrong = timezone.now() + timedelta(days=365 * years)
    session = result_of(cast.patient, post(cast.patient, measured_at=wrong.isoformat()))
    assert session["verdict"] == "caution"
    assert "clock-doubtful" in codes(session)
    client, url = with_token(cast.patient), f"{SESSIONS}{session['id']}/"
    client.post(f"{url}correct/", {"measured_at": timezone.now().isoformat()})
    assert client.get(url).json()["verdict"] == "accept"


def test_the_record_and_request_win_over_the_file(cast):
    content = sweep_csv(height_cm="155", weight_kg="50", sex="female")
    session = result_of(cast.patient, post(cast.patient, content))
    assert session["fluids"]["ecw_l"] == pytest.approx(17.175, abs=0.05)
    assert {"file-height-differs", "file-weight-differs", "file-sex-differs"} <= codes(session)


def test_a_clinician_uploads_only_for_their_own_patients(cast):
    assert post(cast.clinician, patient=cast.patient.pk).status_code == 202
    assert post(cast.clinician).status_code == 400
    assert post(cast.other_clinician, patient=cast.patient.pk).status_code == 404
    assert post(cast.other_patient, patient=cast.patient.pk).status_code == 404
    assert post(cast.other_patient, session=Session.objects.get().pk).status_code == 404
    assert post(cast.admin, patient=cast.patient.pk).status_code == 403


def test_the_trend_is_oldest_first_without_repeats_or_withdrawn_sessions(cast):
    def days_ago(days, content=None):
        return measure(cast.patient, content, measured_at=timezone.now() - timedelta(days=days))

    newer, older, mistaken = days_ago(1), days_ago(4), days_ago(2)
    days_ago(3, sweep_csv(fault=Fault.SHORTED_LEADS))
    withdraw(mistaken, cast.patient.pk, cast.clinician, "Mistaken")
    trend = with_token(cast.clinician).get(f"/api/v1/patients/{cast.patient.pk}/trend/").json()
    assert [point["session"] for point in trend["points"]] == [str(older.pk), str(newer.pk)]
    assert trend["points"][0]["overhydration_l"] == older.result.overhydration_l


def test_wfdb_samples_without_their_header_are_not_taken_for_frames():
    samples = (16000 + 500 * np.sin(np.arange(51200) / 100)).astype("<i2").tobytes()
    assert is_get(samples)
    with pytest.raises(UploadRefused, match=r"\.hea"):
        read_upload([IncomingFile("rec.dat", samples)])
