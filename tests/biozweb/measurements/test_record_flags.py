from datetime import date, timedelta

import pytest
from django.utils import timezone

from biozweb.review.course import whole_course
from tests.biozweb.fleet.equipment import lend, make_unit
from tests.biozweb.recordings.kit import ecg_csv
from tests.kit import make_patient, measure, signed_in, sweep_csv

TODAY = date.today()
LAST_YEAR, NEXT_YEAR = TODAY - timedelta(days=365), TODAY + timedelta(days=365)


def codes(session):
    return {flag.code for flag in session.result.flags}


@pytest.mark.parametrize(
    "record",
    [
        {"amputation_since": LAST_YEAR},
        {"pregnant_since": LAST_YEAR},
        {"pregnant_since": LAST_YEAR, "pregnant_until": NEXT_YEAR},
        {"birth_date": date(TODAY.year - 15, 1, 1)},
    ],
)
def test_volumes_are_withheld_where_the_equations_do_not_hold(cast, record):
    session = measure(make_patient(cast.patient.care_team, **record))
    assert session.result.fluids is None
    assert session.result.sweeps[0]["overhydration_l"] is None
    assert session.result.r0_ohm == pytest.approx(600, rel=0.005)
    assert "volumes-withheld" in codes(session)


def test_volumes_from_before_an_amputation_stand(cast):
    patient = make_patient(cast.patient.care_team, amputation_since=TODAY)
    assert measure(patient, measured_at=timezone.now() - timedelta(days=5)).result.fluids


def test_an_implant_makes_volumes_less_sure(cast):
    result = measure(make_patient(cast.patient.care_team, implant_since=LAST_YEAR)).result
    assert result.verdict == "caution"
    assert result.fluids


def test_a_limb_gives_r0_and_no_volumes(cast):
    result = measure(cast.patient, sweep_csv(280, 600), site="leg").result
    assert result.fluids is None
    assert result.r0_ohm == pytest.approx(280, rel=0.005)


@pytest.mark.parametrize(
    ("r0_ohm", "ri_ohm", "weight_kg", "flag"),
    [(820, 2400, 75, "unlike-patient"), (600, 1300, 165, "weight-jump"), (540, 1300, 77, None)],
)
def test_history_doubts_a_stranger_or_pounds_but_not_more_fluid(
    cast, r0_ohm, ri_ohm, weight_kg, flag
):
    for days in range(1, 9):
        measure(cast.patient, measured_at=timezone.now() - timedelta(days=days))
    session = measure(cast.patient, sweep_csv(r0_ohm, ri_ohm), weight_kg=weight_kg)
    assert session.result.verdict == ("caution" if flag else "accept")
    assert flag is None or flag in codes(session)


LONG_AGO = "2021-03-04T08:00:00"


def test_an_old_file_from_another_device_is_doubted_and_put_to_the_patient(cast):
    lend(cast, make_unit("U-1"))
    for days in (3, 2, 1):
        measure(cast.patient, measured_at=timezone.now() - timedelta(days=days))
    session = measure(cast.patient, sweep_csv(585, serial="X-9", date=LONG_AGO))
    assert codes(session) == {"stray-file", "other-device", "file-date-differs"}
    assert (session.result.verdict, session.result.is_suspect) == ("caution", True)
    course = whole_course(cast.patient, timezone.now())
    assert course.set_aside == {3}
    assert [point.index for point in course.main_points] == [0, 1, 2]
    assert cast.patient.alerts.get(closed_at=None).cause == "doubtful"
    phone = signed_in(cast.patient)
    assert "needs a check" in phone.get("/me/").text
    assert "It is the wrong file: withdraw it" in phone.get(f"/me/readings/{session.pk}/").text
    assert phone.get("/me/readings/").text.count("litres") == 3


def test_another_device_or_another_date_alone_is_believed_even_in_one_sitting(cast):
    lend(cast, make_unit("U-1"))
    session = measure(cast.patient, sweep_csv(serial="X-9"))
    session = measure(cast.patient, sweep_csv(serial="U-1", date=LONG_AGO), session=session)
    assert codes(session) == {"other-device", "file-date-differs"}
    assert (session.result.verdict, session.result.is_suspect) == ("accept", False)


def test_a_chest_recording_with_its_own_device_and_start_doubts_no_sweep(cast):
    lend(cast, make_unit("U-1"))
    night = f"# serial: X-9\n# date: {LONG_AGO}\n".encode() + ecg_csv()
    session = measure(cast.patient, night, session=measure(cast.patient))
    assert "file-date-differs" in codes(session)
    assert (session.result.verdict, session.result.is_suspect) == ("accept", False)
