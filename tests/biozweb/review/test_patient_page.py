from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from biozweb.measurements.models import Result
from biozweb.patients.changes import set_target_weight
from biozweb.review.thresholds import thresholds_for
from tests.biozweb.review.kit import ago, daily, derive, store, treat
from tests.kit import measure, signed_in

PAGES = ["", "report/", "sessions/", "cycles/", "history/"]
RECORD = {"birth_date": "1955-05-05", "sex": "male", "height_cm": "175", "site": "wrist-ankle"}
RECORD |= {"modality": "haemodialysis", "time_zone": "Europe/Stockholm"}


@pytest.fixture
def client(cast):
    return signed_in(cast.clinician)


@pytest.fixture
def url(cast):
    return f"/patients/{cast.patient.pk}/"


@pytest.mark.parametrize("page", PAGES)
def test_queries_do_not_grow_with_the_record(cast, client, url, page):
    counts = []
    client.get(url + page)  # A first visit also writes to the sign-in and the audit log.
    for days in (range(1, 3), range(3, 25)):
        for day in days:
            store(cast.patient, ago(day), 3.0)
            store(cast.patient, ago(day + 0.1), verdict="repeat")
            treat(cast.patient, day + 0.5)
            cast.patient.notes.create(created_by=cast.clinician, text="Well")
            set_target_weight(cast.patient, 75, cast.clinician)
        derive(cast.patient)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url + page).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


@pytest.mark.parametrize(
    ("change", "walls"),
    [
        (datetime(2025, 3, 30, 1, tzinfo=UTC), ["2025-03-30 01:30", "2025-03-30 03:30"]),
        (datetime(2025, 10, 26, 1, tzinfo=UTC), ["2025-10-26 02:30", "2025-10-26 02:30"]),
    ],
)
def test_the_chart_keeps_the_patients_clock_across_a_change(cast, client, url, change, walls):
    for minutes in (-30, 30):
        store(cast.patient, change + timedelta(minutes=minutes))
    logged = {"created_by": cast.clinician, "duration_s": 3600}
    cast.patient.treatments.create(started_at=change + timedelta(minutes=30), **logged)
    chart = client.get(url).context["chart"]
    assert [dot[0] for dot in chart["panels"][0]["dots"][""]] == walls
    assert [row[:2] for row in chart["treatments"]] == [[walls[1], False]]


def test_sessions_without_a_number_are_shown_without_one(cast, client, url):
    store(cast.patient, ago(1), 0.4)
    store(cast.patient, ago(2), verdict="repeat")
    store(cast.patient, ago(3), 7.7, status="failed")
    store(cast.patient, datetime(1970, 1, 2, tzinfo=UTC), 8.8, verdict="caution")
    page = client.get(url)
    assert [row[1] for row in page.context["chart"]["unused"]] == ["failed", "repeat", "clock"]
    assert len(page.context["sessions"]) == 4
    assert "+7.7" not in page.text
    assert "+8.8" not in page.text


def test_the_month_shows_missed_days_in_the_patients_zone(cast, client, url):
    store(cast.patient, datetime(2025, 6, 1, 23, tzinfo=UTC))  # The 2nd in Stockholm.
    store(cast.patient, datetime(2025, 6, 4, 8, tzinfo=UTC), verdict="repeat")
    month = client.get(url, {"month": "2025-06"}).context["month"]
    outcomes = [day.outcome for week in month.weeks for day in week if day]
    assert outcomes[:4] == ["", "accept", "missed", "repeat"]
    assert (month.missed, month.earlier) == (27, None)
    for nonsense in ("9999-12", "0001-01", "x"):
        assert client.get(url, {"month": nonsense}).context["month"].later is None


def test_each_site_has_its_own_panel_and_the_change_is_marked(cast, client, url):
    daily(cast.patient, [0.0] * 3, ending=20)
    daily(cast.patient, [None] * 4, site="leg", result={"r0_ohm": 270})
    chart = client.get(url).context["chart"]
    titles = [panel["title"] for panel in chart["panels"]]
    assert titles == ["R0, leg", "Overhydration", "Weight", "R0, wrist to ankle"]
    assert [label for _, label in chart["breaks"]] == ["Other site"]


@pytest.mark.parametrize("page", ["", "report/"])
def test_old_figures_say_that_they_are_old(cast, client, url, page):
    daily(cast.patient, [0.5], ending=6)
    assert "These figures are old" in client.get(url + page).text
    daily(cast.patient, [0.5])
    assert "These figures are old" not in client.get(url + page).text


def test_a_note_stays_text_is_stored_once_and_is_kept_when_withdrawn(cast, client, url):
    for _ in range(2):
        client.post(url + "note/", {"text": "<b>Dizzy</b>"})
    note = cast.patient.notes.get()
    assert "&lt;b&gt;Dizzy" in client.get(url + "report/").text
    assert client.post(f"/notes/{note.pk}/withdraw/", {"reason": ""}).status_code == 400
    client.post(f"/notes/{note.pk}/withdraw/", {"reason": "Wrong patient"})
    assert "Wrong patient" in client.get(url + "history/").text
    assert "Dizzy" not in client.get(url + "report/").text


def test_targets_keep_their_history_and_a_large_change_is_confirmed(cast, client, url):
    daily(cast.patient, [0.0])
    client.post(url + "target/", {"weight_kg": "75,5"})
    assert client.post(url + "target/", {"weight_kg": "57.5"}).status_code == 400
    client.post(url + "target/", {"weight_kg": "68", "meant": "on"})
    weight = client.get(url).context["chart"]["panels"][1]
    assert [kg for _, kg in weight["target"]] == [75.5, 68]


def test_a_request_stands_until_the_patient_measures(cast, client, url):
    for message in ("First", "Second"):
        client.post(url + "request/", {"message": message})
    assert client.get(url).context["asked"].message == "Second"
    measure(cast.patient)
    assert client.get(url).context["asked"] is None


def test_a_new_height_analyses_sessions_again_and_a_new_modality_does_not(cast, client, url):
    session = measure(cast.patient)
    client.post(url + "record/", RECORD | {"modality": "peritoneal"})
    assert session.results.count() == 1
    client.post(url + "record/", RECORD | {"height_cm": "180"})
    assert [result.height_cm for result in session.results.all()] == [175, 180]


def test_thresholds_are_checked_and_say_who_set_them(cast, client):
    for wrong in ({"overload_l": "0.5"}, {"drift_l": "0"}, {"silence_days": "nan"}):
        assert client.post("/thresholds/", wrong).status_code == 400
    client.post("/thresholds/", {"overload_l": "3,5"})
    assert thresholds_for(cast.patient).overload_l == 3.5
    assert f"Last set by {cast.clinician}" in client.get("/thresholds/").text


def test_what_stands_offers_a_verb_and_never_reads_as_entered_in_error(cast):
    client, session = signed_in(cast.clinician), store(cast.patient, ago(1))
    cast.patient.notes.create(created_by=cast.clinician, text="Doing well")
    for url in (f"/patients/{cast.patient.pk}/history/", f"/sessions/{session.pk}/"):
        page = client.get(url).text
        assert "Mark as entered in error" in page
        assert "Entered in error" not in page


def test_the_report_says_what_its_table_and_its_count_are(cast, client, url):
    daily(cast.patient, [0.1, 0.2, 0.3, 0.4, 0.5], ending=1)
    store(cast.patient, ago(0), 6.0, verdict="caution", flags=["unlike-patient"], weight_kg=75)
    Result.objects.update(method="xitron")
    text = client.get(url + "report/").text
    assert "Median, fortnight to" in text  # Or it reads as that day's weight and overhydration.
    assert "6 usable" in text
    assert "Not believed, of the usable: 1." in text
    assert "Water by Xitron." in text


@pytest.mark.parametrize(("litres", "arrows"), [(9.0, ["↑"]), (-6.0, ["↓"]), (0.4, [])])
def test_the_report_marks_a_reading_that_is_off_its_scale(cast, client, url, litres, arrows):
    daily(cast.patient, [0.1, 0.2, 0.3, 0.4, 0.5], ending=1)
    store(cast.patient, ago(0), litres, verdict="caution", flags=["unlike-patient"])
    report = client.get(url + "report/")
    assert [arrow for *_, arrow in report.context["chart"]["panels"][0]["off_scale"]] == arrows
    assert all(f">{arrow}</text>" in report.text for arrow in arrows)


def test_a_sound_reading_that_the_trend_sets_aside_is_not_listed_as_accepted(cast, client, url):
    daily(cast.patient, [0.1, 0.2, 0.1, 0.3, 0.2, 0.1, 0.2], ending=1)
    outlier = store(cast.patient, ago(0), 6.0, weight_kg=75)
    for page in ("", "sessions/"):
        rows = client.get(url + page).text.split('<th scope="row" class="nowrap">')
        (row,) = (row.split("</tr>")[0] for row in rows[1:] if str(outlier.pk) in row[:80])
        assert "Not believed" in row
        assert "Accepted" not in row
    days = [day for week in client.get(url).context["month"].weeks for day in week if day]
    assert [day.label for day in days if day.session == outlier.pk] == ["Not believed"]
