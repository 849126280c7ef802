"""A page loads the end of a long record, and the rest only when that is asked for."""

import pytest

from biozweb.review import course
from biozweb.review.course import shown_course
from tests.biozweb.review.kit import ago, derive, store, treat
from tests.kit import signed_in


@pytest.fixture(autouse=True)
def _few_make_a_long_record(monkeypatch):
    monkeypatch.setattr(course, "_FEWEST_SHOWN", 5)


def stored(cast, days_ago):
    for days in days_ago:
        store(cast.patient, ago(days), 0.5)
    derive(cast.patient)
    return signed_in(cast.clinician), f"/patients/{cast.patient.pk}/"


def readings(chart):
    return len(chart["panels"][0]["dots"][""])


@pytest.mark.parametrize(
    ("days_ago", "shown", "is_cut"),
    [
        ([1, 2, 3, 4, 5, 6, 190, 200, 400], 7, True),
        ([1, 100, 200, 300, 400, 500], 5, True),
        ([1, 100, 200, 300, 400], 5, False),
        ([1, 2, 3, 4, 5, 6, 7], 7, False),
        ([301, 302, 303, 304, 305, 490, 600], 6, True),
    ],
    ids=["daily", "seldom", "few", "new", "silent"],
)
def test_what_a_page_loads(cast, days_ago, shown, is_cut):
    stored(cast, days_ago)
    found = shown_course(cast.patient, ago(0))
    assert (len(found.measurements), found.since is not None) == (shown, is_cut)


def test_the_whole_chart_holds_what_the_page_leaves_out(cast):
    client, url = stored(cast, [1, 2, 3, 4, 5, 6, 400])
    recent, whole = client.get(url).context["chart"], client.get(url + "chart/").json()["chart"]
    assert (readings(recent), readings(whole)) == (6, 7)
    assert recent["since"]
    assert whole["since"] is None


@pytest.mark.parametrize("days_ago", [198, 400])
def test_a_day_left_out_never_looks_missed(cast, days_ago):
    client, url = stored(cast, [1, 2, 3, 4, 5, 6, days_ago])
    day = ago(days_ago).astimezone(cast.patient.zone).date()
    month = client.get(url, {"month": f"{day:%Y-%m}"}).context["month"]
    outcomes = {each.date: each.outcome for week in month.weeks for each in week if each}
    assert outcomes[day] == "accept"
    assert client.get(url).context["month"].earlier


def test_older_treatments_are_not_denied(cast):
    treat(cast.patient, 400)
    client, url = stored(cast, [1, 2, 3, 4, 5, 6, 400])
    page = client.get(url).text
    assert "None is logged" not in page
    assert "None since" in page
    assert "All treatments" in page
