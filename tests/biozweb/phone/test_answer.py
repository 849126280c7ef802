from datetime import UTC, datetime, timedelta
from unittest import mock

import pytest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from analysis.flags import Remedy
from analysis.simulate.faults import Fault
from analysis.subject import Site
from biozweb.measurements.models import Session, Status
from biozweb.measurements.remedies import ACTIONS
from biozweb.review.thresholds import set_thresholds
from tests.kit import measure, signed_in, sweep_csv


def page(session, name="answer", data=None):
    client, url = signed_in(session.patient), reverse(f"phone:{name}", args=[session.pk])
    return (client.get(url) if data is None else client.post(url, data, follow=True)).text


def home(patient):
    return signed_in(patient).get("/me/").text


def flagged(patient, verdict, *remedies):
    session = measure(patient)
    flag = {"code": "some-code", "message": "Type-C error", "severity": verdict}
    session.result.verdict = verdict
    session.result.stored_flags = [flag | {"remedy": remedy} for remedy in remedies]
    session.result.save()
    return session


@pytest.mark.parametrize("remedy", sorted(set(Remedy) - {Remedy.NONE}))
def test_a_repeat_shows_one_remedy_with_its_picture_and_no_number(cast, remedy):
    text = page(flagged(cast.patient, "repeat", remedy, Remedy.CALL_UNIT))
    assert [r for r in Remedy if str(ACTIONS[r]) in text] == [remedy]
    assert '<svg class="drawing' in text
    assert "Try again" in text
    assert "litres" not in text
    assert "Type-C" not in text


def test_each_site_has_its_own_four_pads():
    drawings = {render_to_string("phone/measure/pads.html", {"site": s.value}) for s in Site}
    assert len(drawings) == len(Site)
    for drawing in drawings:
        assert drawing.count('<rect class="outer"') == drawing.count('<rect class="inner"') == 2
        assert drawing.count("<li>") == 4


@pytest.mark.parametrize(
    ("remedy", "offer"),
    [
        (Remedy.CHECK_WEIGHT, "Type the weight again"),
        (Remedy.CHECK_TIME, "Give the right time"),
        (Remedy.CHECK_PERSON, "It is not mine"),
        (Remedy.LIE_STILL, "Try again"),
        (Remedy.NONE, "You can take the pads off"),
    ],
)
def test_a_caution_is_less_sure_and_offers_the_matching_fix(cast, remedy, offer):
    text = page(flagged(cast.patient, "caution", remedy))
    assert "It worked, but is less sure" in text
    assert offer in text


def test_the_figure_is_set_against_their_own_band(cast):
    session = measure(cast.patient, sweep_csv(r0_ohm=540))
    assert "Above your target band" in page(session)
    set_thresholds(cast.patient, {"normal_high_l": 4.0}, cast.clinician)
    assert "Within your target band" in page(session)


def test_retyping_the_weight_analyses_again(cast):
    session = measure(cast.patient, weight_kg=165.0)
    assert "It worked</h1>" in page(session, "weight", {"weight": "75"})
    assert [result.weight_kg for result in session.results.all()] == [165, 75]


def test_a_wrong_clock_is_asked_about_and_put_right(cast):
    session = measure(cast.patient, measured_at=datetime(1970, 1, 1, tzinfo=UTC))
    assert "needs a check" in home(cast.patient)
    assert "has not come yet" in page(session, "time", {"measured_at": "2190-01-01T08:00"})
    page(session, "time", {"measured_at": timezone.now().isoformat()})
    assert "Done for today" in home(cast.patient)


def test_a_withdrawn_reading_shows_no_figure_and_no_longer_counts(cast):
    session = measure(cast.patient)
    assert "litres" not in page(session, "withdraw", {"reason": "I sent the wrong file"})
    assert Session.objects.get().withdrawn_reason == "I sent the wrong file"
    assert "Measure now" in home(cast.patient)
    assert "No trend yet" in signed_in(cast.patient).get("/me/trend/").text


def test_a_failed_analysis_keeps_the_file_and_runs_again(cast):
    with mock.patch("biozweb.measurements.pipeline.analyse", side_effect=ValueError):
        session = measure(cast.patient)
    assert "Your file is kept" in page(session)
    assert "It worked</h1>" in page(session, "retry", {})


def test_nobody_is_left_lying_down_for_a_late_answer(cast):
    session = measure(cast.patient)
    Session.objects.update(status=Status.PENDING)
    assert "Keep the pads on" in page(session)
    assert "litres" not in page(session)
    session.uploads.update(received_at=timezone.now() - timedelta(minutes=9))
    assert "Keep the pads on" in page(session)  # An old upload that has only just been corrected.
    Session.objects.update(requested_at=timezone.now() - timedelta(minutes=2))
    assert "You can take the pads off" in page(session)


def test_home_asks_until_a_measurement_works_and_again_on_request(cast):
    assert "Measure now" in home(cast.patient)
    bad = measure(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD))
    assert "did not work" in home(cast.patient)
    measure(cast.patient, session=bad)
    assert "Done for today" in home(cast.patient)
    cast.patient.measurement_requests.create(message="<b>Today</b>", requested_by=cast.clinician)
    assert "&lt;b&gt;Today" in home(cast.patient)
    assert "Measure now" in home(cast.patient)
    measure(cast.patient)
    assert "asks you to measure" not in home(cast.patient)


def test_today_begins_at_the_patients_own_midnight(cast):
    cast.patient.time_zone = "Pacific/Auckland"
    cast.patient.save()
    midnight = timezone.localtime(timezone=cast.patient.zone).replace(hour=0, minute=0, second=0)
    measure(cast.patient, measured_at=midnight - timedelta(minutes=1))
    assert "Measure now" in home(cast.patient)
    measure(cast.patient, measured_at=midnight)
    assert "Done for today" in home(cast.patient)


def test_a_reading_with_no_weight_asks_for_it_and_gives_no_level_meanwhile(cast):
    for days in range(1, 6):
        measure(cast.patient, measured_at=timezone.now() - timedelta(days=days))
    session = measure(cast.patient, weight_kg=None)
    assert "We need your weight" in page(session)
    assert "gauge" not in page(session)
    form = signed_in(cast.patient).get(f"/me/readings/{session.pk}/weight/")
    assert "Type your weight</h1>" in form.text
    assert "gauge" in page(session, "weight", {"weight": "75"})
