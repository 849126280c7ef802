"""A patient's fluid level: litres against their band, or else against their own usual level."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median

from analysis.flags import Verdict
from biozweb.measurements.models import Result, Session
from biozweb.measurements.models.result import suspicions
from biozweb.patients.models import Patient
from biozweb.phone.advice import advice_for
from biozweb.review.thresholds import thresholds_for

_USUAL_SPAN = timedelta(days=90)
_USUAL_READINGS = 5
_USUAL_PERCENT = 5.0  # Within this of the median R0 is "about usual". A judgement.


@dataclass(frozen=True)
class Scale:
    """Litres of overhydration or, given `usual_r0_ohm`, the percentage by which R0 is below it."""

    low: float
    high: float
    usual_r0_ohm: float | None = None

    @property
    def in_litres(self) -> bool:
        return self.usual_r0_ohm is None

    def value_of(self, result: Result) -> float | None:
        if self.usual_r0_ohm is None:
            return result.overhydration_l
        return 100 * math.log(self.usual_r0_ohm / result.r0_ohm) if result.r0_ohm else None


@dataclass(frozen=True)
class Level:
    session: Session
    value: float
    scale: Scale
    less_sure: bool

    @property
    def position(self) -> str:
        """By the figure as it is shown, so that the words never contradict it."""
        shown = round(self.value, 1)
        if shown > round(self.scale.high, 1):
            return "above"
        return "below" if shown < round(self.scale.low, 1) else "within"


def scale_for(patient: Patient, session: Session) -> Scale | None:
    """The scale that suits this session. None until there are readings enough to have a usual."""
    if session.result and session.result.overhydration_l is not None:
        thresholds = thresholds_for(patient)
        return Scale(thresholds.normal_low_l, thresholds.normal_high_l)
    earlier = Session.objects.visible_to(patient.user).usable().dated()
    earlier = earlier.filter(
        site=session.site,
        unit=session.unit_id,  # Another device reads another R0 from the same body.
        measured_at__range=(session.measured_at - _USUAL_SPAN, session.measured_at),
    )
    rows = earlier.values_list("result__r0_ohm", "result__stored_flags")
    r0_ohm = [ohm for ohm, flags in rows if ohm and not suspicions(flags)]
    if len(r0_ohm) < _USUAL_READINGS:
        return None
    return Scale(-_USUAL_PERCENT, _USUAL_PERCENT, median(r0_ohm))


def level_of(session: Session, scale: Scale | None) -> Level | None:
    """Nothing for a repeat, a withdrawn or suspect session, or a result being replaced."""
    result = session.shown_result
    if not scale or not result or result.verdict == Verdict.REPEAT or session.withdrawn_at:
        return None
    value = scale.value_of(result)
    if value is None or result.is_suspect:
        return None
    return Level(session, value, scale, less_sure=result.verdict == Verdict.CAUTION)


def levels_since(patient: Patient, start: datetime) -> list[Level]:
    """Oldest first, all on the scale of the latest. Sites cannot be compared, so only theirs."""
    usable = Session.objects.visible_to(patient.user).usable().dated()
    recent = usable.filter(site=patient.site, measured_at__gte=start)
    sessions = list(recent.select_related("result").defer("result__sweeps"))
    if not sessions:
        return []
    latest = next(filter(_sets_the_scale, reversed(sessions)), sessions[-1])
    scale = scale_for(patient, latest)
    if scale and not scale.in_litres:
        sessions = [session for session in sessions if session.unit_id == latest.unit_id]
    return [level for session in sessions if (level := level_of(session, scale))]


def _sets_the_scale(session: Session) -> bool:
    """One that is doubted, or only waits for its weight, must not hide the litres of the rest."""
    result = session.result
    return bool(result and not result.is_suspect and not advice_for(result).needs_weight)
