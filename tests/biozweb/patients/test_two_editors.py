"""Two people open the same form, and one saves first."""

import re

import pytest
from django.urls import reverse

from tests.biozweb.fleet.equipment import lend, make_garment, make_unit
from tests.kit import signed_in

CHANGED = "changed by somebody else"


def as_opened(client, url):
    """What a browser would post if nothing were typed."""
    page = client.get(url)
    shown = {field.name: field.value() for field in page.context["form"]}
    hidden = dict(re.findall(r'type="hidden" name="(?!csrf)(\w+)" value="(\w+)"', page.text))
    return {name: value for name, value in shown.items() if value is not None} | hidden


def record(cast):
    url = reverse("review:record", args=[cast.patient.pk])
    return cast.clinician, url, {"amputation_since": "2024-01-01"}, {"modality": "peritoneal"}


def thresholds(cast):
    return cast.clinician, reverse("review:thresholds"), {"overload_l": 2.0}, {"silence_days": 5}


def target(cast):
    url = reverse("review:set-target", args=[cast.patient.pk])
    return cast.clinician, url, {"weight_kg": 70}, {"weight_kg": 71}


def assignment(cast):
    url = reverse("patients:assign", args=[cast.patient.pk])
    return cast.admin, url, {"care_team": cast.other_patient.care_team_id}, {"name": "Renamed"}


def team(cast):
    url = reverse("patients:edit-team", args=[cast.patient.care_team_id])
    return cast.admin, url, {"clinicians": []}, {"name": "Renamed"}


def loan(cast):
    url = reverse("fleet:loan", args=[lend(cast, make_unit(), since=3000).pk])
    return cast.admin, url, {"ended_at": "2025-02-01T10:00"}, {"started_at": "2025-01-01T10:00"}


def model(cast):
    url = reverse("fleet:edit-model", args=[make_unit().model_id])
    return cast.admin, url, {"check_days": 30}, {"name": "Renamed"}


def unit(cast):
    url = reverse("fleet:edit-unit", args=[make_unit().pk])
    return cast.admin, url, {"firmware": "3"}, {"serial": "Renamed"}


def garment(cast):
    url = reverse("fleet:edit-garment", args=[make_garment().pk])
    return cast.admin, url, {"electrode_count": 8}, {"serial": "Renamed"}


@pytest.mark.parametrize(
    "case", [record, thresholds, target, assignment, team, loan, model, unit, garment]
)
def test_the_second_to_save_undoes_nothing_and_is_told(cast, case):
    user, url, first, second = case(cast)
    client = signed_in(user)
    opened = as_opened(client, url)
    for _click in range(2):
        assert CHANGED not in client.post(url, opened | first, follow=True).text
    saved = as_opened(client, url)
    assert CHANGED in client.post(url, opened | second, follow=True).text
    assert as_opened(client, url) == saved
    assert CHANGED not in client.post(url, saved | second, follow=True).text
    assert as_opened(client, url) != saved
