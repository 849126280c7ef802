"""Tissue composition and the impedance vector, from the readings that can be compared."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from statistics import median
from typing import Any

from django.utils import formats
from django.utils.translation import gettext as _

from analysis.fluids.vector import Vector, impedance_vector, tolerance_ellipses
from analysis.subject import Sex, Timing
from analysis.trend.types import Quantity
from biozweb.review.course import Course, Measurement
from biozweb.web.choices import METHODS

_PERIOD = timedelta(days=14)
_TISSUE_PERIODS_BACK = (6, 2, 0)
_VECTOR_PERIODS = 13
_TISSUES = ("weight_kg", "lean_tissue_kg", "adipose_tissue_kg", "overhydration_l", "ecw_l", "icw_l")


@dataclass(frozen=True, slots=True)
class Composition:
    """Medians over the fortnight up to `until`."""

    until: datetime
    readings: int
    caution: bool
    weight_kg: float
    lean_tissue_kg: float
    adipose_tissue_kg: float
    overhydration_l: float
    ecw_l: float
    icw_l: float
    method_name: str = ""  # Of the water volumes.


def compositions(course: Course) -> list[Composition]:
    """Twelve weeks ago, four weeks ago and the latest, where each was measured.

    Only by the latest volume method: another gives other litres for the same body.
    """
    periods, found = _fortnights(course), []
    method = periods[0][-1].method if periods else None
    for back in _TISSUE_PERIODS_BACK:
        alike = (m for m in periods.get(back, ()) if m.method == method)
        whole = [m for m in alike if None not in (getattr(m, n) for n in _TISSUES)]
        if whole:
            medians = (median(getattr(each, name) for each in whole) for name in _TISSUES)
            caution = any(each.caution for each in whole)
            composition = Composition(whole[-1].measured_at, len(whole), caution, *medians)
            found.append(replace(composition, method_name=dict(METHODS).get(whole[-1].method, "")))
    return found


def vector_path(course: Course) -> list[tuple[datetime, Vector]]:
    """The median of each fortnight in the last half year, oldest first."""
    patient, path = course.patient, []
    if not (patient.sex and patient.height_cm):
        return []
    for back, measured in sorted(_fortnights(course).items(), reverse=True):
        pairs = [(m.resistance_50khz_ohm or 0, m.reactance_50khz_ohm or 0) for m in measured]
        pairs = [(r, x) for r, x in pairs if r > 0 > x]
        if pairs and back < _VECTOR_PERIODS:
            r, x = (median(part) for part in zip(*pairs, strict=True))
            vector = impedance_vector(r, x, patient.height_cm, Sex(patient.sex))
            path.append((measured[-1].measured_at, vector))
    return path


def vector_plot(course: Course) -> dict[str, Any] | None:
    """JSON for static/review/vector.js."""
    if not (path := vector_path(course)):
        return None
    zone = course.patient.zone
    return {
        "ellipses": [
            [
                e.percent,
                e.r_per_height_ohm_m.round(1).tolist(),
                e.xc_per_height_ohm_m.round(2).tolist(),
            ]
            for e in tolerance_ellipses(Sex(course.patient.sex))
        ],
        "r": [round(vector.r_per_height_ohm_m, 1) for _at, vector in path],
        "xc": [round(vector.xc_per_height_ohm_m, 1) for _at, vector in path],
        "days": [formats.date_format(at.astimezone(zone), "j M") for at, _vector in path],
        "phase_angle_deg": path[-1][1].phase_angle_deg,
        "within_percent": path[-1][1].within_percent,
        "words": {"wet": _("more fluid"), "dry": _("less fluid")},
    }


def _fortnights(course: Course) -> dict[int, list[Measurement]]:
    """Believed whole-body readings of one device, by how many fortnights before the latest.

    Those after dialysis are used only for a patient who mostly measures then.
    """
    whole_body = (s for s in course.trend.series if s.quantity is Quantity.OVERHYDRATION)
    series = next(whole_body, None)
    measured = (
        [course.measurements[p.index] for p in series.points if not p.set_aside] if series else []
    )
    after = 2 * sum(each.timing == Timing.AFTER for each in measured[-30:]) > len(measured[-30:])
    alike = [each for each in measured if (each.timing == Timing.AFTER) == after]
    periods = defaultdict(list)
    for each in alike:
        periods[(alike[-1].measured_at - each.measured_at) // _PERIOD].append(each)
    return periods
