"""What a patient's earlier readings say about this one: another person, site or weight.

Fluid moves R0 a long way in a few hours, but hardly moves the cells' resistance, their membranes'
time constant or alpha. So those three tell people apart, and R0 counts for little.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from statistics import median

from analysis.flags import Flag, Remedy, Verdict
from analysis.spectrum.types import Cole, PastReading
from analysis.subject import Site, Timing

# One person's ordinary variation in ln R0, ln Ri, ln fc and alpha. A judgement, not a measurement.
_VARIATION = (0.16, 0.055, 0.06, 0.018)
_UNLIKE_SDS = 4.0
_OTHER_SITE_RATIO = 1.45
_BASELINE_READINGS = 9
_DOUBTS = frozenset(
    {"unlike-patient", "other-site", "stray-file", "file-sex-differs", "file-height-differs"}
)
_POUNDS_PER_KG = 2.2046


def identity_flags(
    cole: Cole,
    site: Site,
    timing: Timing,
    measured_at: datetime | None,
    history: Sequence[PastReading],
) -> Iterator[Flag]:
    past = [reading for reading in history[-60:] if reading.site == site]
    trusted = [reading for reading in past if not reading.flag_codes & _DOUBTS]
    alike = [reading for reading in trusted if reading.timing == timing]
    baseline = (alike if len(alike) >= 3 else trusted)[-_BASELINE_READINGS:]
    if not baseline:
        return
    now, columns = _traits(cole), list(zip(*map(_traits, baseline), strict=True))
    usual = [median(column) for column in columns]
    slack = 1 + _days_since(baseline[-1], measured_at) / 120
    own = (cole.r0_sd_ohm / cole.r0_ohm, cole.ri_sd_ohm / cole.ri_ohm, cole.fc_sd_khz / cole.fc_khz)
    scales = [
        math.hypot(slack * max(least, 1.5 * median(abs(v - centre) for v in column)), sd)
        for least, sd, centre, column in zip(
            _VARIATION, (*own, cole.alpha_sd), usual, columns, strict=False
        )
    ]
    if _distance(now, usual, scales) <= _UNLIKE_SDS:
        return
    if _has_lasted(past, lambda reading: _distance(now, _traits(reading), scales) < 2.5):
        return
    r0_change, ri_change = now[0] - usual[0], now[1] - usual[1]
    figures = (
        f"R0 {cole.r0_ohm:.0f} Ω, Ri {cole.ri_ohm:.0f} Ω and fc {cole.fc_khz:.0f} kHz, against a "
        f"usual {math.exp(usual[0]):.0f} Ω, {math.exp(usual[1]):.0f} Ω and "
        f"{math.exp(usual[2]):.0f} kHz."
    )
    if r0_change * ri_change > 0 and min(map(abs, (r0_change, ri_change))) > math.log(
        _OTHER_SITE_RATIO
    ):
        message = f"This looks like another part of the body: {figures}"
        yield Flag("other-site", message, Verdict.CAUTION, Remedy.CHECK_PLACEMENT)
    else:
        message = f"This does not look like this patient: {figures}"
        yield Flag("unlike-patient", message, Verdict.CAUTION, Remedy.CHECK_PERSON)


def believed_weights(history: Sequence[PastReading]) -> list[PastReading]:
    """The latest five readings with a weight that was not doubted."""
    return [r for r in history[-60:] if r.weight_kg and "weight-jump" not in r.flag_codes][-5:]


def weight_flags(
    weight_kg: float | None,
    measured_at: datetime | None,
    history: Sequence[PastReading],
    target_kg: float | None = None,
) -> Iterator[Flag]:
    """Until a weight has been believed, the target stands in for the earlier ones."""
    past = [reading for reading in history[-60:] if reading.weight_kg]
    trusted = believed_weights(history)
    if weight_kg and trusted:
        weights, known_as = [reading.weight_kg or 0.0 for reading in trusted], "was last"
        # A long interval's gain, or one treatment's loss, must pass.
        allowed = max(5.5, 0.07 * weights[-1]) + 0.1 * _days_since(trusted[-1], measured_at)
    elif weight_kg and target_kg:
        # So must the overload that a new patient may well have.
        weights, known_as, allowed = [target_kg], "the target", max(8.0, 0.12 * target_kg)
    else:
        return
    if min(abs(weight_kg - weight) for weight in weights) <= allowed:
        return
    if _has_lasted(past, lambda reading: abs((reading.weight_kg or 0) - weight_kg) < allowed):
        return
    message = f"The weight is {weight_kg:.1f} kg, and {known_as} {weights[-1]:.1f} kg."
    if abs(weight_kg / _POUNDS_PER_KG - weights[-1]) <= allowed:
        message += " It may have been typed in pounds."
    yield Flag("weight-jump", message, Verdict.CAUTION, Remedy.CHECK_WEIGHT)


def _traits(reading: Cole | PastReading) -> tuple[float, ...]:
    """ln R0, ln Ri, ln fc, alpha, and the log of the cell branch's own corner frequency."""
    log_fc = math.log(reading.fc_khz)
    log_fy = log_fc + math.log1p(reading.r0_ohm / reading.ri_ohm) / reading.alpha
    return math.log(reading.r0_ohm), math.log(reading.ri_ohm), log_fc, reading.alpha, log_fy


def _distance(now: Sequence[float], then: Sequence[float], scales: Sequence[float]) -> float:
    r0, ri, fc, alpha, fy = (a - b for a, b in zip(now, then, strict=True))
    # Fluid alone may leave either corner frequency where it was, or anything between.
    corner = 0.0 if fc * fy < 0 else min(abs(fc), abs(fy))
    return math.hypot(*(gap / s for gap, s in zip((r0, ri, corner, alpha), scales, strict=True)))


def _has_lasted(past: Sequence[PastReading], agrees: Callable[[PastReading], bool]) -> bool:
    """Three of the last five readings agree, over more than a day: the new level is real."""
    times = [reading.measured_at for reading in past[-5:] if agrees(reading)]
    return len(times) >= 3 and times[-1] - times[0] > timedelta(hours=20)


def _days_since(reading: PastReading, now: datetime | None) -> float:
    return max((now - reading.measured_at) / timedelta(days=1), 0) if now else 0.0
