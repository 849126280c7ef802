import io
import json
import re
from datetime import timedelta
from zipfile import ZipFile

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone

from analysis.simulate import pichler
from biozweb.measurements.intake import withdraw
from biozweb.review.course import whole_course
from biozweb.review.display.panels import panels
from tests.biozweb.recordings.kit import chest, chest_csv, ecg_csv, send, table
from tests.kit import as_upload, measure, signed_in, sweep_csv, with_token

FLAT = table({"ecg_mv": np.zeros(7500)})


@pytest.fixture
def clinician(cast):
    return signed_in(cast.clinician)


def url(name, recording):
    return reverse(f"recordings:{name}", args=[recording.pk])


def rows(client, recording, **query):
    return {row["key"]: row for row in client.get(url("span", recording), query).json()["rows"]}


def test_the_viewer_has_channels_marks_rates_and_components(cast, clinician):
    recording = send(cast.patient, chest_csv())
    page = clinician.get(url("viewer", recording)).text
    assert "From the ECG" in page
    assert "Needs the electrode distance" in page
    shown = rows(clinician, recording, start_s=20, end_s=30, columns=500)
    assert list(shown) == ["impedance", "ecg", "dzdt", "breathing", "heart", "misfit"]
    r_s = chest().r_s
    assert shown["ecg"]["marks"][0]["x"] == pytest.approx(r_s[(r_s > 20) & (r_s < 30)], abs=0.01)
    assert min(shown["ecg"]["marks"][0]["y"]) > 0.9  # Each is on its peak.
    assert [mark["name"] for mark in shown["dzdt"]["marks"]] == ["B", "C", "X"]
    window = clinician.get(url("window", recording), {"start_s": 20, "end_s": 30}).json()
    _, fit, low, high = map(np.array, window["curves"][0])
    assert (window["start_s"], window["end_s"]) == (20, 30)
    assert np.all((low < fit) & (fit < high))
    assert np.std(fit - window["measured"]) < 0.3 * np.std(window["measured"])


def test_an_artefact_is_shaded_with_its_reason(cast, clinician):
    samples = chest().impedance.samples.copy()
    samples[2500:5000] = samples[2500]
    recording = send(cast.patient, table({"z_ohm": samples}))
    minute, (start_s, end_s, reason) = rows(clinician, recording)["impedance"]["shaded"]
    assert minute == [0, 60, ""]
    assert (reason, [start_s, end_s]) == ("Flat line", pytest.approx([20, 40], abs=2))


def test_a_dzdt_that_failed_is_shaded_and_bears_no_marks(cast, clinician):
    noise = np.random.default_rng(0).normal(size=len(chest(12).ecg.samples))
    recording = send(cast.patient, table({"z_ohm": chest(12).impedance.samples, "dzdt": noise}))
    shown = rows(clinician, recording)["dzdt"]
    assert recording.result.details["cardiography"]["derived"]
    assert (shown["marks"], shown["shaded"]) == ([], [[0, 12, "No ejections measured"]])


def test_a_rival_pulse_that_evidence_cannot_weigh_is_given_no_percentage(cast, clinician):
    slow = pichler.chest(np.random.default_rng(1), pulse_per_min=35).signal
    columns = {"time_s": np.arange(len(slow.samples)) / slow.rate_hz, "z_ohm": slow.samples}
    recording = send(cast.patient, table(columns, timed=False))
    pulse = clinician.get(url("window", recording)).json()["lines"][0]
    assert pulse == "Pulse: no rate. Outside the expected range. (perhaps 35)"


def test_a_rhythm_that_was_not_seen_is_not_drawn_as_a_flat_line(cast, clinician):
    noise = 30 + 0.1 * np.random.default_rng(0).normal(size=1250)
    window = clinician.get(url("window", send(cast.patient, table({"z_ohm": noise})))).json()
    assert [curve[0] for curve in window["curves"]] == ["Signal and fit", "Trend"]


def test_the_load_is_marked_as_research_with_its_error(cast, clinician):
    page = clinician.get(url("viewer", send(cast.patient, ecg_csv(duration_s=130)))).text
    assert all(words in page for words in ("Research", "% interval", "raises no alert"))


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("start_s=nan", 400),
        ("columns=1000000", 400),
        ("start_s=50&end_s=2", 200),
        ("start_s=9e6", 200),
    ],
)
def test_an_odd_range_is_no_crash(cast, clinician, query, status):
    recording = send(cast.patient, ecg_csv())
    for name in ("span", "window"):
        assert clinician.get(f"{url(name, recording)}?{query}").status_code == status


def test_a_clinician_uploads_without_a_weight_and_is_asked_for_the_channels(cast, clinician):
    form = {"measured_at": timezone.now().isoformat(), "site": "thorax", "timing": "between"}
    file = as_upload(chest_csv(("<b>one", "two")))
    upload = reverse("measurements:upload", args=[cast.patient.pk])
    assert "Name the channels" in clinician.post(upload, form | {"file": file}, follow=True).text
    asking = url("channels", cast.patient.recordings.get())
    assert "<b>one" not in clinician.get(asking).text
    assert clinician.post(asking, {"ecg": "two", "dzdt": "two"}).status_code == 400
    assert "From the ECG" in clinician.post(asking, {"ecg": "two"}, follow=True).text
    assert "Give the weight" in clinician.post(upload, form | {"file": as_upload(sweep_csv())}).text


def test_the_trend_labels_a_heart_rate_without_ecg(cast):
    send(cast.patient, chest_csv(["z_ohm"]))
    titles = [panel.title for panel in panels(whole_course(cast.patient, timezone.now()))]
    assert titles == ["Breathing rate", "Heart rate by separation, without ECG", "Z0, chest"]


@pytest.mark.parametrize(
    ("content", "answer"),
    [
        (ecg_csv(), "Your chest recording worked"),
        (FLAT, "Your chest recording did not work"),
        (chest_csv(("a", "b")), "Your unit needs to look at this recording"),
        (sweep_csv(), "That is not a chest recording"),
    ],
    ids=["good", "flat", "unnamed", "sweep"],
)
def test_the_patient_learns_whether_it_was_usable(cast, content, answer):
    patient = signed_in(cast.patient)
    assert answer in patient.post("/me/recording/", {"file": as_upload(content)}, follow=True).text
    assert "Time to measure" in patient.get("/me/").text


def test_the_patient_is_told_of_a_sweep_and_its_recording_apart(cast):
    session = measure(cast.patient)
    send(cast.patient, FLAT, session=session)
    page = signed_in(cast.patient).get(reverse("phone:answer", args=[session.pk])).text
    assert "It worked" in page
    assert "Your chest recording did not work" in page


def test_a_recording_is_no_reading_and_no_failed_sweep(cast):
    send(cast.patient, FLAT)
    send(cast.patient, ecg_csv())
    course = whole_course(cast.patient, timezone.now())
    assert (course.measurements, course.unused) == ([], [])


def test_the_patients_download_holds_the_figures(cast):
    send(cast.patient, ecg_csv())
    archive = ZipFile(io.BytesIO(signed_in(cast.patient).get("/me/data/").getvalue()))
    (recording,) = json.loads(archive.read("record.json"))["recordings"]
    assert recording["beats_per_min"] == pytest.approx(70, abs=1.5)


@pytest.mark.parametrize(
    ("remark", "days_ahead", "badge"),
    [(b"# sex: female\n", 0, "Doubted"), (b"", 365, "Date doubtful"), (b"", 0, "Accepted")],
)
def test_a_sound_recording_carries_the_doubt_of_its_session(
    cast, clinician, remark, days_ahead, badge
):
    at = timezone.now() + timedelta(days=days_ahead)
    session = measure(cast.patient, remark + ecg_csv(), measured_at=at, weight_kg=None)
    recording = session.recordings.get()
    assert recording.result.verdict == "accept"
    latest = clinician.get(f"/patients/{cast.patient.pk}/").text.split("Latest chest")[1]
    for text in (
        latest.split("</section>")[0],
        clinician.get(url("viewer", recording)).text.split("<h1>")[1].split("</h1>")[0],
        clinician.get(f"/sessions/{session.pk}/").text.split("<h2>Chest")[1].split("</h2>")[0],
    ):
        assert re.findall(r'class="badge[^"]*">([^<]*)', text) == [badge]
    api = with_token(cast.clinician)
    listed = api.get(f"/api/v1/recordings/{recording.pk}/").json()
    assert (listed["suspect"], listed["clock_doubtful"]) == (bool(remark), bool(days_ahead))
    points = api.get(f"/api/v1/patients/{cast.patient.pk}/trend/").json()["recordings"]
    assert [point["suspect"] for point in points] == ([] if days_ahead else [bool(remark)])


def test_a_withdrawn_recording_is_not_headed_accepted(cast, clinician):
    recording = send(cast.patient, ecg_csv())
    withdraw(recording.session, cast.clinician, "Another patient's")
    for address in (url("viewer", recording), f"/sessions/{recording.session_id}/"):
        heading = clinician.get(address).text.split("<h1>")[1].split("</h1>")[0]
        assert "Entered in error" in heading
        assert "Accepted" not in heading
    listed = with_token(cast.clinician).get(f"/api/v1/recordings/{recording.pk}/").json()
    assert listed["withdrawn_at"] is not None


def test_a_recording_dated_next_year_does_not_stay_the_latest(cast, clinician):
    measure(cast.patient, ecg_csv(seed=1), measured_at=timezone.now() + timedelta(days=365))
    newest = send(cast.patient, ecg_csv())
    assert clinician.get(f"/patients/{cast.patient.pk}/").context["recordings"][0] == newest


def test_a_recording_is_given_no_timing_that_nobody_stated(cast, clinician):
    session = send(cast.patient, ecg_csv()).session
    for address in (f"/sessions/{session.pk}/", f"/patients/{cast.patient.pk}/sessions/"):
        assert "Between treatments" not in clinician.get(address).text
