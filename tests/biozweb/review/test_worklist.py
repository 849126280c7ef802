import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from biozweb.review.alerts.lifecycle import acknowledge
from biozweb.review.models import Summary
from tests.biozweb.review.kit import ago, daily
from tests.kit import make_patient, signed_in, with_token


@pytest.fixture
def unit(cast):
    team = cast.patient.care_team
    for name, litres, ending in (
        ("Wet", 3.0, 0),
        ("Wetter", 4.0, 0),
        ("Dry", -2.0, 0),
        ("Åsa Silent", 0.7, 9),
        ("Seen", 5.0, 0),
    ):
        alerts = daily(make_patient(team, name), [litres] * 2, ending=ending)
    acknowledge(alerts["overload"], cast.clinician)
    daily(cast.other_patient, [6.0] * 2)
    return signed_in(cast.clinician)


def groups(client, **query):
    found = client.get("/worklist/", query).context["groups"]
    return [(key, [str(row.patient) for row in rows]) for key, _, _, rows in found]


def test_patients_are_grouped_by_reason_worst_first(cast, unit):
    expected = [
        ("overload", ["Wetter", "Wet"]),
        ("depletion", ["Dry"]),
        ("data", ["Åsa Silent"]),
        ("watched", ["Seen"]),
        ("quiet", [str(cast.patient)]),
    ]
    assert groups(unit) == expected
    entries = with_token(cast.clinician).get("/api/v1/worklist/").json()["results"]
    flat = [(key, name) for key, names in expected for name in names]
    assert [(entry["group"], entry["name"]) for entry in entries] == flat


def test_search_ignores_case_and_accents_and_filters_narrow(unit):
    assert groups(unit, q="silent ASA") == [("data", ["Åsa Silent"])]
    assert groups(unit, show="depletion") == [("depletion", ["Dry"])]
    assert groups(unit, modality="peritoneal") == groups(unit, q="%\0'") == []


def test_a_stale_value_does_not_look_current(unit):
    assert "9 days ago" in (page := unit.get("/worklist/?q=silent").text)
    assert "latest stale" in page
    assert "latest stale" not in unit.get("/worklist/?q=wet").text


def test_a_patient_who_has_left_is_off_the_worklist_but_can_be_found(cast, unit):
    cast.patient.user.is_active = False
    cast.patient.user.save()
    assert str(cast.patient) not in unit.get("/worklist/").text
    assert str(cast.patient) in unit.get("/patients/").text


def test_marking_reviewed_returns_to_the_same_row_of_the_same_list(cast, unit):
    url = f"/patients/{cast.patient.pk}/reviewed/"
    answer = unit.post(url, {"next": "/worklist/?q=own&page=1"})
    assert answer.url == f"/worklist/?q=own&page=1#patient-{cast.patient.pk}"
    assert cast.patient.reviews.get().reviewed_by == cast.clinician
    assert groups(unit, q="own", unreviewed=1) == []
    assert unit.post(url, {"next": "//example.org/"}).url == f"/patients/{cast.patient.pk}/"


def test_a_stopped_schedule_is_announced(unit):
    assert "not being checked" not in unit.get("/worklist/").text
    Summary.objects.update(due_at=ago(1))
    assert "not being checked" in unit.get("/worklist/").text


def test_a_patient_who_was_never_checked_is_announced(cast):
    make_patient(cast.patient.care_team, created_at=ago(1))
    assert "not being checked" in signed_in(cast.clinician).get("/worklist/").text


@pytest.mark.parametrize(
    "url", ["/worklist/", "/patients/", "/api/v1/worklist/", "/api/v1/patients/", "/api/v1/alerts/"]
)
def test_queries_do_not_grow_with_patients(cast, url):
    client, counts = signed_in(cast.clinician), []
    client.get(url)  # The first request also renews the sign-in.
    for more in (1, 4):
        for _ in range(more):
            patient = make_patient(cast.patient.care_team)
            patient.reviews.create(reviewed_by=cast.clinician)
            acknowledge(daily(patient, [3.0])["overload"], cast.clinician)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        counts.append(len(queries))
        for sql in (query["sql"] for query in queries if "measurements_" in query["sql"]):
            # Only the few that are pending, which have an index of their own.
            assert set(re.findall(r"measurements_\w+", sql)) == {"measurements_session"}
            assert sql.count('FROM "measurements_session"') == sql.count("= 'pending'")
    assert counts[0] == counts[1]
