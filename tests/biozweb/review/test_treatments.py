import csv
from datetime import UTC, datetime

import pytest
from django.utils import timezone

from biozweb.patients.changes import set_target_weight
from biozweb.patients.treatments import TreatmentForm
from biozweb.review.alerts.wording import reason
from biozweb.review.course import whole_course
from biozweb.review.exports.fhir import bundle
from biozweb.review.exports.spreadsheet import treatments_csv
from tests.biozweb.patients.kit import ticked
from tests.biozweb.review.kit import ago, derive, store, treat
from tests.kit import signed_in, with_token

TYPED = {"started_at": "2025-06-02T09:00", "hours": "3,5", "weight_before": "77,2"}
SENT = {"started_at": "2025-06-02T09:00", "duration_s": 12600, "symptoms": ["cramp"]}


def post(client, url, data):
    return client.post(f"/api/v1/{url}/", data, content_type="application/json")


def test_the_form_takes_a_decimal_comma_and_pounds(cast):
    form = TreatmentForm(TYPED | {"weight_before": "170,2"}, patient=cast.patient, weight_unit="lb")
    assert form.is_valid()
    treatment = form.save(by=cast.patient.user)
    assert (treatment.duration_s, treatment.weight_before_kg) == (12600, 77.2)


def test_a_double_submit_is_stored_once_and_an_overlap_is_refused(cast):
    client, url = signed_in(cast.clinician), f"/patients/{cast.patient.pk}/treatment/"
    assert [client.post(url, TYPED).status_code for _ in range(2)] == [302, 302]
    assert "overlaps" in client.post(url, TYPED | {"started_at": "2025-06-02T12:00"}).text
    assert cast.patient.treatments.get().started_at == datetime(2025, 6, 2, 7, tzinfo=UTC)


@pytest.mark.parametrize(
    ("typed", "word"),
    [
        ({"started_at": ago(-2).isoformat()}, "future"),
        ({"started_at": "1970-01-01T09:00"}, "year"),
        ({"weight_after": "57.2"}, "too far apart"),
        ({"weight_before": "170"}, "pounds"),
        ({"fluid_removed_l": "1800"}, "10"),
        ({"systolic_mmhg": "80", "diastolic_mmhg": "130"}, "swapped"),
    ],
)
def test_slips_are_refused_with_their_cause(cast, typed, word):
    set_target_weight(cast.patient, 75, cast.clinician)
    assert word in TreatmentForm(TYPED | typed, patient=cast.patient).errors.as_text()


@pytest.mark.parametrize("start", ["2025-03-30T02:30", "2025-10-26T02:30"])
def test_a_start_in_a_skipped_or_repeated_hour_is_taken(cast, start):
    with timezone.override(cast.patient.zone):
        assert TreatmentForm(TYPED | {"started_at": start}, patient=cast.patient).is_valid()


def test_the_api_shares_the_forms_rules(cast):
    client = with_token(cast.patient)
    first, again = (post(client, "treatments", SENT) for _ in range(2))
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json() == again.json()
    assert first.json()["started_at"] == "2025-06-02T07:00:00Z"
    longer = SENT | {"duration_s": 14400}
    assert "overlaps" in post(client, "treatments", longer).json()["detail"]
    post(client, f"treatments/{first.json()['id']}/withdraw", {"reason": "It was longer"})
    assert post(client, "treatments", longer).status_code == 201
    assert client.get("/api/v1/treatments/?withdrawn=false").json()["count"] == 1


SLIP = {"weight_before": "71", "weight_after": "70", "fluid_removed_l": "8"}


@pytest.mark.parametrize(
    ("typed", "words"),
    [(SLIP, "8.0 litres does not fit"), ({"weight_before": "87"}, "87.0 kg is far from the usual")],
)
def test_a_likely_slip_is_saved_only_once_confirmed(cast, typed, words):
    store(cast.patient, datetime(2025, 6, 1, tzinfo=UTC), weight_kg=70)
    client, url = signed_in(cast.clinician), f"/patients/{cast.patient.pk}/treatment/"
    asked = client.post(url, TYPED | typed)
    assert words in asked.text
    assert not cast.patient.treatments.exists()
    assert client.post(url, TYPED | typed | ticked(asked)).status_code == 302


def test_an_ordinary_treatment_is_not_queried(cast):
    set_target_weight(cast.patient, 70, cast.clinician)
    typed = {"weight_before": "74", "weight_after": "70.5", "fluid_removed_l": "4.2"}
    assert TreatmentForm(TYPED | typed, patient=cast.patient).is_valid()


@pytest.mark.parametrize(
    ("before_kg", "removed_l", "urgent", "words"),
    [(71, 8, False, "3.6 or 28.6"), (74, 0.4, False, "1.4 or 14.3"), (74, 8, True, "14.3 or 28.6")],
)
def test_figures_that_disagree_are_urgent_only_if_both_are(
    cast, before_kg, removed_l, urgent, words
):
    treat(
        cast.patient, 1, weight_before_kg=before_kg, weight_after_kg=70, fluid_removed_l=removed_l
    )
    alert = derive(cast.patient)["ultrafiltration"]
    assert alert.urgent == urgent
    assert f"Unsure: {words}" in reason(alert, UTC).replace("\xa0", " ")


def test_figures_that_disagree_hide_no_sure_alert(cast):
    treat(cast.patient, 1, weight_before_kg=71, weight_after_kg=70, fluid_removed_l=8)
    treat(cast.patient, 3, weight_before_kg=74, weight_after_kg=70, fluid_removed_l=4)
    assert derive(cast.patient)["ultrafiltration"].urgent


def test_the_api_stores_figures_that_disagree_and_they_are_marked_everywhere(cast):
    sent = {"weight_before_kg": 71, "weight_after_kg": 70, "fluid_removed_l": 8}
    sent |= SENT | {"started_at": ago(1).isoformat()}
    assert post(with_token(cast.patient), "treatments", sent).status_code == 201
    client, url = signed_in(cast.clinician), f"/patients/{cast.patient.pk}/"
    assert "Figures disagree" in client.get(url).text
    assert '"figures_disagree":true' in client.get(f"/api/v1{url}cycles/").text
    course = whole_course(cast.patient, ago(0))
    assert next(csv.DictReader(treatments_csv(course).splitlines()))["figures_disagree"] == "true"
    statuses = [entry["resource"].get("status") for entry in bundle(course)["entry"]]
    assert statuses.count("preliminary") == 3


@pytest.mark.parametrize(("year", "flags"), [(2025, ["weight-jump"]), (1970, [])])
def test_a_doubted_sessions_weight_vouches_for_no_treatment(cast, year, flags):
    set_target_weight(cast.patient, 70, cast.clinician)
    store(cast.patient, datetime(year, 6, 1, tzinfo=UTC), weight_kg=87, flags=flags)
    form = TreatmentForm(TYPED | {"weight_before": "87"}, patient=cast.patient)
    assert "far from the usual" in form.errors.as_text()
