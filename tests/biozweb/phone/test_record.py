"""Their trend, treatments, settings and own copy of their data."""

import csv
import io
import json
from datetime import timedelta
from zipfile import ZipFile

import pytest
from django.utils import timezone

from analysis.simulate.faults import Fault
from biozweb.patients import changes
from biozweb.patients.models import Modality, Treatment
from biozweb.patients.treatments import log_treatment
from biozweb.phone.sittings import likely_timing
from tests.biozweb.fleet.equipment import make_unit
from tests.biozweb.review.kit import store
from tests.kit import as_upload, make_patient, measure, signed_in, sweep_csv


def ago(**span):
    return timezone.now() - timedelta(**span)


def test_the_trend_tells_before_from_after_and_leaves_out_repeats(cast):
    measure(cast.patient, sweep_csv(570), measured_at=ago(hours=30), timing="before")
    measure(cast.patient, sweep_csv(640), measured_at=ago(hours=25), timing="after")
    measure(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD))
    response = signed_in(cast.patient).get("/me/trend/")
    before, after = response.context["chart"].points
    assert float(before.y[:-1]) < float(after.y[:-1])  # More fluid is drawn higher.
    assert response.text.count('class="mark after') == 2  # The point, and its key.
    assert "plotly" not in response.text


def test_a_limb_is_followed_against_its_own_usual_level(cast):
    patient = make_patient(cast.patient.care_team, site="arm")
    for days, r0_ohm in enumerate([270, 300, 301, 299, 300, 302]):
        measure(patient, sweep_csv(r0_ohm, 650), measured_at=ago(days=days))
    text = signed_in(patient).get("/me/trend/").text
    assert "More than usual" in text
    assert "litres" not in text


@pytest.mark.parametrize(
    ("started_hours_ago", "timing"),
    [
        ([], "between"),
        ([5], "after"),
        ([24], "between"),
        ([168, 336], "before"),
        ([168], "between"),
    ],
)
def test_timing_is_guessed_from_their_treatments(cast, started_hours_ago, timing):
    noon = timezone.localtime(ago(days=1), cast.patient.zone).replace(hour=12)
    for hours in started_hours_ago:
        start = noon - timedelta(hours=hours)
        log_treatment(cast.patient, cast.patient.user, started_at=start, duration_s=4 * 3600)
    assert likely_timing(cast.patient, noon) == timing


def test_a_reading_hours_after_a_before_is_an_after(cast):
    measure(cast.patient, measured_at=ago(hours=5), timing="before")
    assert likely_timing(cast.patient, timezone.now()) == "after"


def test_peritoneal_patients_are_not_asked_about_timing(cast):
    patient = make_patient(cast.patient.care_team, modality=Modality.PERITONEAL)
    assert "Before dialysis" not in signed_in(patient).get("/me/measure/").text


def test_a_treatment_is_logged_in_their_unit_and_can_be_withdrawn(cast):
    client = signed_in(cast.patient)
    client.post("/me/more/", {"weight_unit": "lb", "language": "en"})
    data = {"started_at": ago(hours=5).isoformat(), "hours": "3,5", "weight_after": "165"}
    page = client.post("/me/dialysis/", data | {"symptoms": "chest-pain"}, follow=True)
    treatment = Treatment.objects.get()
    assert (treatment.duration_s, treatment.weight_after_kg) == (12600, 74.84)
    assert "Tell your unit by phone now" in page.text
    client.post(f"/me/dialysis/{treatment.pk}/withdraw/")
    assert Treatment.objects.get().withdrawn_by == cast.patient.user


def test_the_kept_offline_page_holds_nothing_personal(cast):
    measure(cast.patient, weight_kg=77.7)
    text = signed_in(cast.patient).get("/me/offline/").text
    assert 'name="weight"' in text
    for private in ("77.7", cast.patient.user.name, "csrfmiddlewaretoken", " checked"):
        assert private not in text


def test_the_download_holds_all_of_theirs_and_nothing_of_others(cast):
    client, content = signed_in(cast.patient), sweep_csv()
    client.post("/me/measure/", {"file": as_upload(content, "a:b?.csv"), "weight": "75"})
    mistaken = measure(cast.patient)
    changes.withdraw(mistaken, cast.patient.pk, cast.patient.user, "=1+1")
    log_treatment(cast.patient, cast.patient.user, started_at=ago(hours=9), duration_s=3600)
    measure(cast.other_patient)
    archive = ZipFile(io.BytesIO(client.get("/me/data/").getvalue()))
    record = json.loads(archive.read("record.json"))
    assert [len(record[key]) for key in ("sessions", "results", "treatments")] == [2, 2, 1]
    assert record["files"][0]["path"].endswith("-a_b_.csv")
    assert archive.read(record["files"][0]["path"]) == content
    for name, count in (("measurements.csv", 2), ("treatments.csv", 1), ("recordings.csv", 0)):
        _, *rows = csv.reader(archive.read(name).decode("utf-8-sig").splitlines())
        assert len(rows) == count
        assert not any(cell.startswith("=") for row in rows for cell in row)


def test_a_reading_that_waits_for_its_weight_leaves_the_trend_in_litres(cast):
    measure(cast.patient, measured_at=ago(days=1))
    measure(cast.patient, weight_kg=None)
    (point,) = signed_in(cast.patient).get("/me/trend/").context["chart"].points
    assert point.level.scale.in_litres


@pytest.mark.parametrize("why", ["another device", "another person"])
def test_the_usual_level_is_of_their_own_readings_on_this_device(cast, why):
    patient = make_patient(cast.patient.care_team, site="arm")
    other = {"unit": make_unit()} if why == "another device" else {"flags": ["unlike-patient"]}
    for days in range(11):
        options = other if days >= 5 else {}
        r0_ohm = 340 if options else 300
        store(patient, ago(days=days), None, site="arm", result={"r0_ohm": r0_ohm}, **options)
    response = signed_in(patient).get("/me/trend/")
    assert "About usual" in response.text
    assert [point.level.value for point in response.context["chart"].points] == [0] * 5
