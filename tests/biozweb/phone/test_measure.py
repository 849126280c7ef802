from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from analysis.simulate.faults import Fault
from biozweb.measurements.models import Session
from biozweb.patients import changes
from biozweb.phone.models import HeldFile
from tests.biozweb.recordings.kit import ecg_csv
from tests.kit import as_upload, measure, signed_in, sweep_csv

URL = "/me/measure/"


def send(client, content=None, url=URL, **fields):
    data = {"file": as_upload(content or sweep_csv()), "weight": "75"} | fields
    return client.post(url, data, follow=True)


def from_outbox(patient, content=None, client=None, **fields):
    data = {"file": as_upload(content or sweep_csv()), "weight": "75", "owner": patient.user.pk}
    client = client or signed_in(patient)
    return client.post(URL, data | fields, headers={"Accept": "application/json"})


def test_a_plain_form_gives_the_answer_and_the_figure(cast):
    fields = {"rested": "on", "timing": "after", "systolic_mmhg": 140, "diastolic_mmhg": 80}
    page = send(signed_in(cast.patient), **fields).text
    session = Session.objects.get()
    assert (session.rested, session.timing, session.systolic_mmhg) == (True, "after", 140)
    assert "It worked</h1>" in page
    assert f"+{session.result.overhydration_l:.1f}</strong> litres" in page


def test_a_skipped_rest_is_recorded(cast):
    send(signed_in(cast.patient))
    assert Session.objects.get().rested is False


@pytest.mark.parametrize(
    ("unit", "typed", "weight_kg"),
    [
        ("kg", "75,4", 75.4),
        ("kg", " 75.4 kg", 75.4),
        ("lb", "188", 85.275),
        ("kg", "188lbs", 85.275),
    ],
)
def test_weight_is_read_as_people_type_it(cast, unit, typed, weight_kg):
    cast.patient.weight_unit = unit
    cast.patient.save()
    send(signed_in(cast.patient), weight=typed)
    assert Session.objects.get().weight_kg == pytest.approx(weight_kg, abs=0.001)


@pytest.mark.parametrize("typed", ["", "nan", "inf", "7", "750", "seventy", "7,5,0", "\0"])
def test_an_impossible_weight_is_refused_and_the_file_kept(cast, typed):
    client = signed_in(cast.patient)
    response = send(client, weight=typed)
    assert "a number between 10 and 400" in response.text
    assert not Session.objects.exists()
    client.post(URL, {"weight": "75", "held": response.context["batch"]})
    assert Session.objects.get().weight_kg == 75
    assert not HeldFile.objects.exists()


def test_a_far_weight_is_stored_only_once_that_very_weight_is_confirmed(cast):
    measure(cast.patient, weight_kg=85.0)
    client = signed_in(cast.patient)
    asked = send(client, weight="188")
    assert "You typed 188.0\xa0kg. The last weight we have is 85.0\xa0kg." in asked.text
    other = {"weight": "18", "confirmed_weight": "188", "held": asked.context["batch"]}
    asked = client.post(URL, other)
    assert Session.objects.count() == 1
    client.post(URL, {"weight": "18", "confirmed_weight": "18", "held": asked.context["batch"]})
    assert Session.objects.last().weight_kg == 18


def test_a_first_weight_is_set_against_the_target(cast):
    changes.set_target_weight(cast.patient, 85, cast.clinician)
    assert "The last weight we have is 85.0" in send(signed_in(cast.patient), weight="188").text


def test_a_held_file_is_only_its_owners(cast):
    batch = send(signed_in(cast.patient), weight="").context["batch"]
    response = signed_in(cast.other_patient).post(URL, {"weight": "75", "held": batch})
    assert "file" in response.context["form"].errors


def test_an_unreadable_file_names_its_cause_and_keeps_the_weight(cast):
    response = send(signed_in(cast.patient), b"%PDF-1.7\n" + bytes(100), weight="75,5")
    assert response.status_code == 400
    assert "This is a PDF" in response.text
    assert 'value="75,5"' in response.text


@pytest.mark.parametrize("from_home", [False, True])
def test_a_repeat_joins_its_sitting_and_keeps_the_first_rest(cast, from_home):
    bad = measure(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD), rested=True, timing="before")
    url = URL if from_home else reverse("phone:again", args=[bad.pk])
    client = signed_in(cast.patient)
    assert 'value="75.0"' in client.get(url).text
    assert "It worked</h1>" in send(client, url=url).text
    session = Session.objects.get()
    assert (session.uploads.count(), session.rested, session.timing) == (2, True, "before")


def test_yesterdays_sitting_takes_no_repeat(cast):
    yesterday = timezone.now() - timedelta(days=1)
    bad = measure(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD), measured_at=yesterday)
    send(signed_in(cast.patient), url=reverse("phone:again", args=[bad.pk]))
    assert Session.objects.count() == 2


def test_an_old_file_is_not_passed_off_as_todays(cast):
    content = sweep_csv()
    measure(cast.patient, content, measured_at=timezone.now() - timedelta(days=2))
    client = signed_in(cast.patient)
    page = send(client, content).text
    assert "You have sent this file before" in page
    assert "litres" not in page
    assert "Measure now" in client.get("/me/").text
    assert from_outbox(cast.patient, content, resent="1").json()["url"].endswith("/duplicate/")


def test_sending_again_after_a_lost_reply_is_no_duplicate(cast):
    content = sweep_csv()
    first = from_outbox(cast.patient, content).json()
    assert from_outbox(cast.patient, content, resent="1").json() == first


def test_a_waiting_upload_keeps_its_time_though_the_phones_clock_is_wrong(cast):
    from_outbox(cast.patient, saved_at="1970-01-01T08:00:00Z", sent_at="1970-01-01T11:00:00Z")
    waited = timezone.now() - Session.objects.get().measured_at
    assert waited.total_seconds() == pytest.approx(3 * 3600, abs=120)


def test_a_waiting_upload_is_never_filed_under_another_account(cast):
    response = from_outbox(cast.patient, client=signed_in(cast.other_patient))
    assert response.status_code == 409
    assert not Session.objects.exists()


def test_a_far_weight_sent_unattended_is_stored_and_asked_about_afterwards(cast):
    changes.set_target_weight(cast.patient, 68, cast.clinician)
    assert "Is that right?" in from_outbox(cast.patient).json()["question"]
    url = from_outbox(cast.patient, unattended="1").json()["url"]
    assert "Type the weight again" in signed_in(cast.patient).get(url).text


def test_a_shared_file_waits_for_its_weight(cast):
    client = signed_in(cast.patient)
    page = client.post("/me/share/", {"file": as_upload(sweep_csv(), "<b>.csv")}, follow=True)
    assert "&lt;b&gt;.csv" in page.text
    assert "data-recording" not in page.text
    assert not Session.objects.exists()
    client.post(URL, {"weight": "75", "held": page.context["batch"]})
    assert Session.objects.get().uploads.get().name == "<b>.csv"


def test_another_site_cannot_share_a_file_in(cast):
    data, headers = {"file": as_upload(sweep_csv())}, {"Sec-Fetch-Site": "cross-site"}
    signed_in(cast.patient).post("/me/share/", data, headers=headers)
    assert not HeldFile.objects.exists()


def test_a_chest_recording_needs_no_weight_and_joins_no_failed_sweep(cast):
    failed = measure(cast.patient, sweep_csv(fault=Fault.OPEN_LEAD))
    page = send(signed_in(cast.patient), ecg_csv(), weight="").text
    session = Session.objects.exclude(pk=failed.pk).get()
    assert (session.recording_only, session.weight_kg, session.rested) == (True, None, None)
    assert "Your chest recording worked" in page


def test_a_shared_chest_recording_is_not_asked_for_a_weight(cast):
    client = signed_in(cast.patient)
    page = client.post("/me/share/", {"file": as_upload(ecg_csv())}, follow=True)
    assert "data-recording" in page.text
    assert not Session.objects.exists()
    client.post(URL, {"weight": "", "held": page.context["batch"]})
    assert Session.objects.get().recordings.get().result.beats_per_min == pytest.approx(70, abs=2)


def test_a_sweep_with_no_weight_is_asked_for_one_at_once_or_if_unattended_afterwards(cast):
    assert "between 10 and 400" in from_outbox(cast.patient, weight="").json()["errors"]["weight"]
    assert not Session.objects.exists()
    url = from_outbox(cast.patient, weight="", unattended="1").json()["url"]
    assert "We need your weight" in signed_in(cast.patient).get(url).text
