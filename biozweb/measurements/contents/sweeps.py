"""Impedance sweeps: the verdict on them, the Cole parameters and the volumes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import timedelta
from itertools import groupby
from typing import Any
from uuid import UUID

from analysis.calibration.errors import CalibrationError
from analysis.flags import Flag, Remedy, Verdict
from analysis.spectrum.assess import assess_sweeps
from analysis.spectrum.history import believed_weights
from analysis.spectrum.session import assess_session
from analysis.spectrum.types import SessionAssessment, SweepAssessment
from analysis.subject import Site, Timing
from biozweb.measurements.contents import ohms
from biozweb.measurements.contents.base import Case, Content, Contribution
from biozweb.measurements.history import History
from biozweb.measurements.models import Result, Session, Spectrum
from biozweb.measurements.record_flags import withholding_flag

_TARGET_SET_LATE = timedelta(days=14)
_NO_WEIGHT = Flag(
    "no-weight",
    "No weight came with it, so there are no volumes and overload cannot be checked.",
    Verdict.CAUTION,
    Remedy.CHECK_WEIGHT,
)


class Sweeps(Content):
    def __init__(self, cases: Sequence[Case]) -> None:
        """Fits all the batch's sweeps at once."""
        sessions = [case.session for case in cases]
        self._history = History(sessions)
        self._by_upload: dict[UUID, list[Spectrum]] = defaultdict(list)
        for spectrum in Spectrum.objects.filter(upload__session__in=sessions):
            self._by_upload[spectrum.upload_id].append(spectrum)
        self._refusals: dict[int, Flag] = {}
        sweeps, subjects = {}, []
        for case in cases:
            for spectrum in self._spectra(case):
                try:
                    sweeps[spectrum.pk] = ohms.sweep_of(spectrum, case.standing.calibration)
                except CalibrationError as error:
                    self._refusals[spectrum.pk] = ohms.refusal_flag(error, case)
                else:
                    subjects.append(case.subject)
        assessed = assess_sweeps(list(sweeps.values()), subjects, cases[0].method)
        self._assessed = dict(zip(sweeps, map(_of_a_person, assessed), strict=True))

    def contribute(self, case: Case) -> Contribution | None:
        if not (spectra := self._spectra(case)):
            return None
        in_ohms = [spectrum for spectrum in spectra if spectrum.pk in self._assessed]
        if not in_ohms:
            flags = [self._refusals[spectrum.pk] for spectrum in spectra]
            waiting = any(flag.code == ohms.WAITING for flag in flags)
            return Contribution(flags=flags, parts={ohms.WAITING: True} if waiting else {})

        sweeps = [self._assessed[spectrum.pk] for spectrum in in_ohms]
        assessment = self._assess(case, in_ohms)
        calibration = case.standing.calibration
        calibrated = [s for s in in_ohms if calibration and ohms.is_calibrated_by(s, calibration)]
        withheld = withholding_flag(case.session)
        left_out = [self._refusals[s.pk] for s in spectra if s.pk in self._refusals]
        rows = zip(in_ohms, sweeps, assessment.used, strict=True)
        flags = list(assessment.flags)
        if assessment.cole and not withheld and _lacks_weight(case.session):
            flags = [_NO_WEIGHT, *(flag for flag in flags if flag.code != "no-height-or-weight")]
        return Contribution(
            flags=[
                *flags,
                *filter(None, [withheld]),
                *ohms.device_flags(case, calibrated),
                *(Flag(flag.code, f"A sweep was left out. {flag.message}") for flag in left_out),
            ],
            verdict=assessment.verdict,
            columns={
                "calibration": calibration if calibrated else None,
                "sweeps": [_sweep_json(*row, show_fluids=not withheld) for row in rows],
            },
            figures=_figures(assessment, sweeps, show_fluids=not withheld),
        )

    def remember(self, result: Result) -> None:
        self._history.add(result.session, result)

    def _spectra(self, case: Case) -> list[Spectrum]:
        return [spectrum for upload in case.uploads for spectrum in self._by_upload[upload.pk]]

    def _assess(self, case: Case, spectra: Sequence[Spectrum]) -> SessionAssessment:
        attempt_of = {upload.pk: upload.attempt for upload in case.uploads}
        attempts = [
            [self._assessed[spectrum.pk] for spectrum in group]
            for _, group in groupby(spectra, key=lambda spectrum: attempt_of[spectrum.upload_id])
        ]
        history = self._history.before(case.session)
        return assess_session(
            attempts,
            case.subject,
            case.method,
            measured_at=case.session.measured_at,
            timing=Timing(case.session.timing),
            history=history,
            target_weight_kg=None if believed_weights(history) else _target_kg(case.session),
        )


def _target_kg(session: Session) -> float | None:
    """As it was at that time, so that old files are not held to today's."""
    targets = session.patient.targets.filter(set_at__lte=session.measured_at + _TARGET_SET_LATE)
    return targets.values_list("weight_kg", flat=True).last()


def _of_a_person(sweep: SweepAssessment) -> SweepAssessment:
    """The engine gives figures for a test circuit. In a patient's session it must give none."""
    for flag in sweep.flags:
        if flag.code == "test-circuit":
            refusal = replace(flag, severity=Verdict.REPEAT, remedy=Remedy.CONNECT_CABLES)
            return replace(sweep, verdict=Verdict.REPEAT, flags=(refusal,), cole=None, fluids=None)
    return sweep


def _lacks_weight(session: Session) -> bool:
    return session.site == Site.WRIST_ANKLE and session.weight_kg is None


def _figures(
    assessment: SessionAssessment, sweeps: Sequence[SweepAssessment], *, show_fluids: bool
) -> dict[str, Any]:
    if assessment.verdict == Verdict.REPEAT or not assessment.cole:
        return {}
    used = (sweep for sweep, is_used in zip(sweeps, assessment.used, strict=True) if is_used)
    figures = asdict(assessment.cole) | {
        "resistance_50khz_ohm": assessment.resistance_50khz_ohm,
        "reactance_50khz_ohm": assessment.reactance_50khz_ohm,
        "highest_frequency_hz": max(sweep.highest_frequency_hz for sweep in used),
    }
    return figures | asdict(assessment.fluids) if assessment.fluids and show_fluids else figures


def _sweep_json(
    spectrum: Spectrum, sweep: SweepAssessment, used: bool, *, show_fluids: bool
) -> dict[str, Any]:
    fluids = sweep.fluids if show_fluids else None
    return {
        "spectrum": spectrum.pk,
        "used": bool(used),
        "label": sweep.label,
        "verdict": sweep.verdict,
        "error_class": sweep.error_class,
        "flags": [asdict(flag) for flag in sweep.flags],
        "curve": sweep.curve and asdict(sweep.curve),
        "r0_ohm": sweep.cole and sweep.cole.r0_ohm,
        "ri_ohm": sweep.cole and sweep.cole.ri_ohm,
        "overhydration_l": fluids and fluids.overhydration_l,
        "overhydration_sd_l": fluids and fluids.overhydration_sd_l,
    }
