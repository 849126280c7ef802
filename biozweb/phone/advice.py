"""From a result's flags to the one thing that the patient is asked to do."""

from dataclasses import dataclass

from django.utils.functional import Promise

from analysis.flags import Remedy, Verdict
from biozweb.measurements.models import Result
from biozweb.measurements.models.result import STRAY_FILE
from biozweb.measurements.remedies import ACTIONS

# Measuring again mends none of these: the record has to be put right.
_CORRECTIONS = (Remedy.CHECK_PERSON, Remedy.CHECK_WEIGHT, Remedy.CHECK_TIME)


@dataclass(frozen=True)
class Advice:
    """`corrections` holds every doubt about the record, whichever remedy leads."""

    remedy: Remedy
    corrections: tuple[Remedy, ...]
    needs_weight: bool = False
    stray_file: bool = False

    @property
    def action(self) -> Promise:
        return ACTIONS[self.remedy]

    @property
    def drawing(self) -> str:
        return f"phone/drawings/{self.remedy}.html"

    @property
    def repeating_helps(self) -> bool:
        return self.remedy not in (Remedy.NONE, Remedy.CALL_UNIT, *_CORRECTIONS)


def advice_for(result: Result) -> Advice:
    if result.verdict == Verdict.ACCEPT:
        return Advice(Remedy.NONE, ())
    remedies = [
        flag.remedy
        for flag in result.flags
        if flag.severity == result.verdict and flag.remedy != Remedy.NONE
    ]
    if result.verdict == Verdict.REPEAT:
        return Advice(remedies[0] if remedies else Remedy.PRESS_ELECTRODES, ())
    corrections = tuple(remedy for remedy in _CORRECTIONS if remedy in remedies)
    codes = {flag.code for flag in result.flags}
    remedy = (*corrections, *remedies, Remedy.NONE)[0]
    return Advice(remedy, corrections, "no-weight" in codes, STRAY_FILE in codes)
