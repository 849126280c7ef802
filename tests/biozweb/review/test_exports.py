import csv
import io
from datetime import UTC, datetime

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle

from biozweb.patients.changes import withdraw
from biozweb.recordings.models import Separation
from tests.biozweb.recordings.kit import chest_csv, ecg_csv, send, table
from tests.biozweb.review.kit import ago, store, treat
from tests.kit import make_patient, measure, with_token


def export(cast, patient, name):
    url = f"/api/v1/patients/{patient.pk}/export/{name}"
    return with_token(cast.clinician).get(url, headers={"Accept": "text/csv"})


def rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize(
    ("name", "written"),
    [("=1+1", "'=1+1"), (" @A1", "' @A1"), ("x;-2", "x;'-2"), ("Anne-Marie Ö", "Anne-Marie Ö")],
)
def test_text_never_becomes_a_formula_and_numbers_stay_numbers(cast, name, written):
    patient = make_patient(cast.patient.care_team, name)
    store(patient, ago(1), -0.5)
    (row,) = rows(export(cast, patient, "sessions.csv"))
    assert (row["patient"], row["overhydration_l"]) == (written, "-0.5")


def test_a_session_that_is_not_usable_has_a_row_and_no_figures(cast):
    store(cast.patient, ago(3), verdict="repeat")
    store(cast.patient, ago(2), 2.0, status="failed")
    withdraw(store(cast.patient, ago(1), 2.0), cast.patient.pk, cast.clinician, "Not his")
    written = rows(export(cast, cast.patient, "sessions.csv"))
    assert [(r["r0_ohm"], r["overhydration_l"], r["in_trend"]) for r in written] == [
        ("", "", "false")
    ] * 3


def test_treatments_come_with_their_rate(cast):
    treat(cast.patient, 1, fluid_removed_l=2.8, weight_after_kg=70)
    (row,) = rows(export(cast, cast.patient, "treatments.csv"))
    assert (row["inferred"], row["ultrafiltration_ml_h_kg"]) == ("false", "10.0")


def test_the_bundle_is_valid_fhir_with_loinc_and_ucum(cast):
    session = measure(cast.patient, systolic_mmhg=140, diastolic_mmhg=80)
    store(cast.patient, ago(3), verdict="repeat")
    treat(cast.patient, 1, fluid_removed_l=2.0)
    bundle = Bundle.model_validate_json(export(cast, cast.patient, "fhir.json").content)
    person, *entries = bundle.entry
    found = {entry.resource.code.coding[0].code: entry.resource for entry in entries}
    loinc = {code for code, o in found.items() if o.code.coding[0].system == "http://loinc.org"}
    assert loinc == {"29463-7", "8302-2", "85354-9", "73706-4", "73705-6", "73708-0", "99741-1"}
    assert len(found) == len({entry.fullUrl for entry in entries}) == len(entries)
    assert {each.subject.reference for each in found.values()} == {person.fullUrl}
    litres = found["overhydration"].valueQuantity
    assert (litres.system, litres.code) == ("http://unitsofmeasure.org", "L")
    assert float(litres.value) == round(session.result.overhydration_l, 2)
    assert [part.valueQuantity.value for part in found["85354-9"].component] == [140, 80]


def test_a_doubted_reading_is_preliminary(cast):
    store(cast.patient, ago(1), 1.0, verdict="caution", flags=["weight-jump"])
    entries = export(cast, cast.patient, "fhir.json").json()["entry"][2:]
    assert {entry["resource"]["status"] for entry in entries} == {"preliminary"}


def chest_observations(cast):
    bundle = Bundle.model_validate_json(export(cast, cast.patient, "fhir.json").content)
    observations = (entry.resource for entry in bundle.entry[1:])
    return [each for each in observations if each.bodySite and each.bodySite.text == "thorax"]


def test_a_chest_recording_is_exported_after_all_that_was_there(cast, monkeypatch):
    monkeypatch.setattr("biozweb.recordings.separating.length_s", lambda recording: 0)
    store(cast.patient, ago(1), 1.0)
    treat(cast.patient, 1, fluid_removed_l=2.0)
    before = export(cast, cast.patient, "fhir.json").json()["entry"]
    send(cast.patient, chest_csv())
    assert export(cast, cast.patient, "fhir.json").json()["entry"][:-3] == before
    true = pytest.approx([15, 70, 30], abs=1.5)
    (row,) = rows(export(cast, cast.patient, "recordings.csv"))
    assert [float(row[name]) for name in ("breaths_per_min", "beats_per_min", "z0_ohm")] == true
    assert (row["beats_source"], row["verdict"], row["in_trend"]) == ("ecg", "accept", "true")
    found = chest_observations(cast)
    assert [float(each.valueQuantity.value) for each in found] == true
    assert [(o.code.coding[0].code, o.valueQuantity.code, o.status) for o in found] == [
        ("9279-1", "/min", "final"),
        ("8867-4", "/min", "final"),
        ("z0", "Ohm", "final"),
    ]


def test_a_heart_rate_without_an_ecg_says_so_and_gives_its_sd(cast, monkeypatch):
    monkeypatch.setattr("biozweb.recordings.separating.length_s", lambda recording: 0)
    result = send(cast.patient, chest_csv(["z_ohm"])).result
    Separation.objects.create(result=result, pulse_per_min=71.0, pulse_sd=0.4)
    (row,) = rows(export(cast, cast.patient, "recordings.csv"))
    assert (row["beats_per_min"], row["beats_sd"]) == ("71.0", "0.4")
    assert row["beats_source"] == "separation"
    heart = chest_observations(cast)[1]
    assert "without ECG" in heart.method.text
    assert float(heart.valueQuantity.extension[0].valueDecimal) == 0.4


def test_a_recording_that_may_be_anothers_is_marked_as_a_sweep_is(cast):
    send(cast.patient, b"# sex: female\n" + ecg_csv())
    (row,) = rows(export(cast, cast.patient, "recordings.csv"))
    assert (row["verdict"], row["in_trend"]) == ("caution", "false")
    assert "file-sex-differs" in row["flags"]
    (heart,) = chest_observations(cast)
    assert heart.status == "preliminary"
    assert "another person" in heart.note[1].text


def test_a_misdated_flat_or_withdrawn_recording_has_a_row_and_no_observation(cast):
    measure(cast.patient, ecg_csv(seed=1), measured_at=datetime(1970, 1, 2, tzinfo=UTC))
    send(cast.patient, table({"ecg_mv": np.zeros(7500)}))
    withdraw(send(cast.patient, ecg_csv()).session, cast.patient.pk, cast.clinician, "Not his")
    written = rows(export(cast, cast.patient, "recordings.csv"))
    assert [(r["verdict"], bool(r["beats_per_min"]), r["entered_in_error"]) for r in written] == [
        ("caution", True, ""),
        ("repeat", False, ""),
        ("accept", False, "Not his"),
    ]
    assert {row["in_trend"] for row in written} == {"false"}
    assert chest_observations(cast) == []
