"""A page may be hours old, and a result may be in the middle of being replaced."""

import re

import pytest

from biozweb.measurements.models import Session
from biozweb.review.course import whole_course
from biozweb.review.display.body import compositions
from tests.biozweb.review.kit import ago, daily, derive, store
from tests.kit import signed_in, with_token


@pytest.fixture
def overload(cast):
    return daily(cast.patient, [3.0] * 3, ending=3)["overload"]


@pytest.mark.parametrize("action", ["acknowledge", "snooze", "resolve"])
def test_a_worsening_that_was_not_shown_cannot_be_put_aside(cast, overload, action):
    client = signed_in(cast.clinician)
    page = client.get(f"/patients/{cast.patient.pk}/").text
    seen = re.search(rf'{overload.pk}/{action}/".*?name="seen" value="([^"]+)"', page)[1]
    daily(cast.patient, [4.0, 5.0, 5.5])
    answer = client.post(f"/alerts/{overload.pk}/{action}/", {"seen": seen, "days": 2}, follow=True)
    assert "has got worse" in answer.text
    assert derive(cast.patient)["overload"].state == "open"


def test_a_row_comes_back_with_the_new_figures_and_can_then_be_acknowledged(cast, overload):
    def click(page):
        seen = re.search(rf'name="seen" value="([^"]+)" formaction="/alerts/{overload.pk}', page)[1]
        url = f"/alerts/{overload.pk}/acknowledge/"
        return client.post(url, {"seen": seen}, headers={"X-Wants": "row"})

    client = signed_in(cast.clinician)
    worklist = client.get("/worklist/").text
    daily(cast.patient, [4.0, 5.0, 5.5])
    refused = click(worklist)
    assert (refused.status_code, "has got worse" in refused.text) == (409, True)
    assert click(refused.text).status_code == 200
    assert derive(cast.patient)["overload"].state == "acknowledged"


def test_a_small_rise_passes_and_worse_is_measured_from_what_was_shown(cast, overload):
    client, url = with_token(cast.clinician), f"/api/v1/alerts/{overload.pk}/"
    seen, shown_l = client.get(url).json()["version"], overload.magnitude
    type(overload).objects.update(magnitude=shown_l + 0.3)
    assert client.post(url + "acknowledge/", {"seen": seen}).status_code == 200
    overload.refresh_from_db()
    assert overload.seen_magnitude == pytest.approx(shown_l, abs=1e-4)
    type(overload).objects.update(magnitude=shown_l + 0.6)
    assert client.post(url + "resolve/", {"seen": seen}).status_code == 409
    assert client.post(url + "resolve/", {"seen": "nan_0_0"}).status_code == 400


def test_a_result_being_replaced_says_so_wherever_it_is_shown(cast):
    def marks():
        bundle = client.get(f"{url}export/fhir.json").json()["entry"]
        return [
            "Being updated" in client.get("/worklist/").text,
            "being analysed again" in client.get(f"{url}report/").text,
            client.get(f"/api/v1{url}trend/").json()["points"][0]["status"] == "pending",
            "preliminary" in {entry["resource"].get("status") for entry in bundle},
        ]

    client, url = signed_in(cast.clinician), f"/patients/{cast.patient.pk}/"
    daily(cast.patient, [1.0])
    assert marks() == [False] * 4
    Session.objects.update(status="pending")
    assert marks() == [True] * 4


@pytest.mark.parametrize(("minutes", "warns"), [(5, False), (20, True)])
def test_the_worklist_warns_when_an_upload_goes_unanalysed(cast, minutes, warns):
    daily(cast.patient, [1.0])
    Session.objects.update(status="pending", requested_at=ago(minutes / 1440))
    page = signed_in(cast.clinician).get("/worklist/").text
    assert ("Alerts are not being checked" in page) == warns


@pytest.mark.parametrize(("method", "periods"), [("moissl", 2), ("de-lorenzo", 1)])
def test_volumes_by_another_method_are_not_set_side_by_side(cast, method, periods):
    store(cast.patient, ago(30))
    cast.patient.sessions.get().results.update(method=method)
    store(cast.patient, ago(1))
    assert len(compositions(whole_course(cast.patient, ago(0)))) == periods


@pytest.mark.parametrize("verdict", ["accept", "caution"])
def test_the_estimate_beside_a_new_target_keeps_its_caution(cast, verdict):
    daily(cast.patient, [1.0] * 3, verdict=verdict)
    page = signed_in(cast.clinician).get(f"/patients/{cast.patient.pk}/target/").text
    assert "was estimated" in page
    assert ("Caution" in page) == (verdict == "caution")


def test_a_sound_sweep_that_the_trend_set_aside_says_so_on_its_own_page(cast):
    daily(cast.patient, [0.0] * 10, ending=1)
    usual, wild = cast.patient.sessions.last(), store(cast.patient, ago(0), 5.0, weight_kg=75)
    client = signed_in(cast.clinician)
    pages = [client.get(f"/sessions/{session.pk}/").text for session in (usual, wild)]
    badges = [re.search(r"<h1>.*>([^<>]+)</span>\s*</h1>", page, re.S)[1] for page in pages]
    assert badges == ["Accepted", "Not believed"]
