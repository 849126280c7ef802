import numpy as np
import pytest
from django.urls import reverse

from biozweb.fleet import records
from devices.models import Output
from tests.biozweb.fleet.equipment import (
    BODY_OHM,
    CIRCUIT,
    PHANTOM_OHM,
    ago,
    calibrate,
    check,
    codes,
    device_file,
    lend,
    make_unit,
    needs,
)
from tests.biozweb.patients.kit import ticked
from tests.kit import as_upload, committed, measure, signed_in, with_token
from tests.needs import reference_path

COUNTS = Output.FOUR_ELECTRODE


def measure_on(cast, unit, days_ago, gain=1.0):
    content = device_file(BODY_OHM, unit.model.output, gain)
    return measure(cast.patient, content, measured_at=ago(days_ago))


def r0_ohm(session):
    session.refresh_from_db()
    return session.result.r0_ohm


@pytest.mark.parametrize("output", [Output.TWO_ELECTRODE, COUNTS])
def test_raw_counts_wait_with_no_number_until_a_calibration_exists(cast, output):
    lend(cast, unit := make_unit(output=output))
    session, clinician = measure_on(cast, unit, 1), signed_in(cast.clinician)
    url = reverse("measurements:session", args=[session.pk])
    assert codes(session) == {"waiting-for-calibration"}
    assert session.result.cole is None
    assert "Waiting for calibration" in clinician.get(url).text
    assert needs(unit) == {"uncalibrated"}

    calibration = calibrate(unit, 0)
    assert r0_ohm(session) == pytest.approx(600, rel=0.005)
    assert (session.result.calibration, session.result.verdict) == (calibration, "accept")
    assert session.result.highest_frequency_hz == 1e6
    assert clinician.get(url).context["plot"]["measured"]["r"] == pytest.approx(
        BODY_OHM.real, rel=0.002
    )
    body = with_token(cast.patient).get(f"/api/v1/sessions/{session.pk}/").json()
    assert body["calibration"] == "U-1 v1"


def test_raw_counts_with_no_loan_are_analysed_once_the_loan_is_entered(cast):
    calibrate(unit := make_unit(output=COUNTS), 10)
    session = measure_on(cast, unit, 1)
    assert signed_in(cast.admin).get(reverse("fleet:overview")).context["waiting_without_unit"] == 1
    lend(cast, unit)
    assert r0_ohm(session) == pytest.approx(600, rel=0.005)


def test_saturated_counts_ask_for_a_repeat(cast):
    lend(cast, unit := make_unit(output=COUNTS))
    calibrate(unit, 10)
    session = measure(cast.patient, device_file(np.full(50, 1700.0), COUNTS))
    assert (codes(session), session.result.verdict) == ({"counts-saturated"}, "repeat")


def test_each_session_takes_the_calibration_in_force_and_ohms_are_never_corrected_backwards(cast):
    lend(cast, unit := make_unit())
    sessions = [measure_on(cast, unit, days, gain) for days, gain in [(30, 1), (15, 1.04), (5, 1)]]
    first, second = calibrate(unit, 20, gain=1.04), calibrate(unit, 10)
    assert [r0_ohm(session) for session in sessions] == pytest.approx([600] * 3, rel=0.005)
    assert [session.result.calibration for session in sessions] == [None, first, second]
    assert second.version == 2


def test_an_expired_calibration_is_a_caution_from_the_day_it_expired(cast):
    lend(cast, unit := make_unit(output=COUNTS))
    calibrate(unit, 370)
    before, after = measure_on(cast, unit, 10), measure_on(cast, unit, 1)
    assert (before.result.verdict, after.result.verdict) == ("accept", "caution")
    assert "calibration-expired" in codes(after) & needs(unit)


def test_a_two_percent_drift_flags_back_to_the_last_good_check_and_on_until_put_right(cast):
    lend(cast, unit := make_unit())
    early, suspect = measure_on(cast, unit, 40), measure_on(cast, unit, 25)
    assert check(unit, 30).passed
    assert not check(unit, 20, gain=1.02).passed
    later = measure_on(cast, unit, 15)
    assert "check-failed" in needs(unit)
    calibrate(unit, 10, gain=1.02)
    mended = measure_on(cast, unit, 8, gain=1.02)
    assert "device-check-failed" in codes(mended)
    check(unit, 5, gain=1.02)

    flagged = ["device-check-failed" in codes(s) for s in (early, suspect, later, mended)]
    assert flagged == [False, True, True, False]
    assert "check-failed" not in needs(unit)
    assert [result.verdict for result in suspect.results.all()] == ["accept", "caution"]
    assert early.results.count() == 1
    trend = with_token(cast.clinician).get(reverse("api:trend", args=[cast.patient.pk])).json()
    verdicts = [point["verdict"] for point in trend["points"]]
    assert verdicts == ["accept", "caution", "caution", "accept"]


def test_reanalysis_corrects_the_sessions_nearer_the_failure_and_keeps_the_caution(cast):
    lend(cast, unit := make_unit())
    check(unit, 30)
    near_good, near_bad = measure_on(cast, unit, 28), measure_on(cast, unit, 12, gain=0.97)
    failure, calibration = check(unit, 10, gain=0.97), calibrate(unit, 9, gain=0.97)
    admin = signed_in(cast.admin)
    assert "again with calibration v1" in admin.get(reverse("fleet:unit", args=[unit.pk])).text
    assert r0_ohm(near_bad) == pytest.approx(582, rel=0.005)
    admin.post(reverse("fleet:reanalyse", args=[failure.pk]))
    assert [r0_ohm(near_good), r0_ohm(near_bad)] == pytest.approx([600, 600], rel=0.005)
    assert (near_bad.result.calibration, near_bad.result.verdict) == (calibration, "caution")


def test_after_a_slow_drift_only_sessions_near_the_check_that_fits_are_corrected(cast):
    lend(cast, unit := make_unit())
    first = check(unit, 30, gain=0.985)
    check(unit, 10, gain=0.97)
    early, late = measure_on(cast, unit, 29), measure_on(cast, unit, 12)
    calibration = calibrate(unit, 9, gain=0.97)
    with committed():
        assert records.reanalyse(first) == 1
    assert "device-check-failed" in codes(early)
    assert "device-recalibrated" in codes(late)
    assert (early.result.calibration, late.result.calibration) == (None, calibration)


def test_a_calibration_made_after_a_repair_is_not_used_on_old_sessions(cast):
    failure = check(unit := make_unit(), 10, gain=0.97)
    calibrate(unit, 9)
    url = reverse("fleet:reanalyse", args=[failure.pk])
    assert "No later calibration fits" in signed_in(cast.admin).post(url, follow=True).text


def test_withdrawing_a_mistaken_check_clears_its_flags(cast):
    lend(cast, unit := make_unit())
    session, failure = measure_on(cast, unit, 5), check(unit, 1, gain=1.3)
    url = reverse("fleet:withdraw", args=[failure.pk])
    signed_in(cast.admin).post(url, {"reason": "Wrong phantom"})
    assert "device-check-failed" not in codes(session)
    assert session.results.count() == 3


def test_withdrawing_a_mistaken_calibration_judges_its_checks_again(cast):
    calibrate(unit := make_unit(output=COUNTS), 20)
    mistaken, outcome = calibrate(unit, 10, gain=1.1), check(unit, 5)
    assert not outcome.passed
    with committed():
        records.withdraw(mistaken, cast.admin, "Wrong resistor")
    assert unit.checks.get().passed


@pytest.mark.parametrize(
    ("page", "content", "changes", "cause"),
    [
        ("calibrate", b"", {}, "empty"),
        ("calibrate", device_file(PHANTOM_OHM), {}, "gives raw counts, and this file does not"),
        ("calibrate", device_file(PHANTOM_OHM, COUNTS), {"c_nf": ""}, "both Ri and C"),
        ("calibrate", b"x", {"measured_at": "2190-01-01T00:00"}, "in the future"),
        ("calibrate", b"x", {"re_ohm": "nan"}, "Enter a number"),
        ("check", device_file(PHANTOM_OHM, COUNTS), {}, "Calibrate it first"),
    ],
    ids=["empty", "ohms", "half a circuit", "future", "nan", "uncalibrated"],
)
def test_a_bad_sweep_is_refused_with_its_cause(cast, page, content, changes, cause):
    unit = make_unit(output=COUNTS)
    data = CIRCUIT | {"file": as_upload(content), "measured_at": f"{ago(1):%Y-%m-%dT%H:%M}"}
    response = signed_in(cast.admin).post(reverse(f"fleet:{page}", args=[unit.pk]), data | changes)
    assert response.status_code == 400
    assert cause in response.text
    assert not unit.calibrations.exists()
    assert not unit.checks.exists()


def test_the_calibrations_own_file_cannot_pass_as_a_check(cast):
    calibration = calibrate(unit := make_unit(), 5)
    data = {"file": as_upload(calibration.content), "measured_at": f"{ago(1):%Y-%m-%dT%H:%M}"}
    response = signed_in(cast.admin).post(reverse("fleet:check", args=[unit.pk]), CIRCUIT | data)
    assert "needs a sweep of its own" in response.text


def test_a_real_phantom_sweep_fails_as_it_comes_and_passes_once_calibrated(cast):
    lines = reference_path("device-files/ad5933-phantom.csv").read_bytes().splitlines()
    unit, admin = make_unit(), signed_in(cast.admin)
    circuit = {"re_ohm": 644.66, "ri_ohm": 1016.2, "c_nf": 4.72}
    steps = [("check", lines), ("calibrate", lines[::2]), ("check", lines[1::2])]
    for day, (page, rows) in enumerate(steps, 1):
        data = {"file": as_upload(b"\n".join(rows)), "measured_at": f"2024-01-0{day}T12:00"}
        admin.post(reverse(f"fleet:{page}", args=[unit.pk]), circuit | data)
    assert [outcome.passed for outcome in unit.checks.all()] == [False, True]


def test_records_of_one_minute_keep_the_order_in_which_they_were_entered(cast):
    lend(cast, unit := make_unit())
    session, admin = measure_on(cast, unit, 5, gain=0.97), signed_in(cast.admin)
    for page in ("check", "calibrate", "check"):
        data = {"file": as_upload(device_file(PHANTOM_OHM, gain=0.97))}
        data["measured_at"] = f"{ago(1):%Y-%m-%d}T10:00"
        admin.post(reverse(f"fleet:{page}", args=[unit.pk]), CIRCUIT | data)
    assert [outcome.passed for outcome in unit.checks.all()] == [False, True]
    assert "device-check-failed" in codes(session)


@pytest.mark.parametrize(("gain", "asked"), [(0.94, True), (1.0, False)])
def test_a_calibration_that_would_hide_a_drift_asks_for_a_check_first(cast, gain, asked):
    lend(cast, unit := make_unit())
    measure_on(cast, unit, 5, gain)

    def post(**more):
        data = {"file": as_upload(device_file(PHANTOM_OHM, gain=gain))}
        data["measured_at"] = f"{ago(1):%Y-%m-%dT%H:%M}"
        url = reverse("fleet:calibrate", args=[unit.pk])
        return signed_in(cast.admin).post(url, CIRCUIT | data | more)

    answer = post()
    assert ("It reads 6.0 % low" in answer.text, unit.calibrations.exists()) == (asked, not asked)
    if asked:
        assert post(**ticked(answer)).status_code == 302
