"""Cardiography of a whole recording."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.thoracic.cardiography.checks import Agreement, agreement, is_clipped
from analysis.thoracic.cardiography.cycles import (
    AFTER,
    BEFORE,
    RATE_HZ,
    Cycles,
    find_cycles,
    slope_of,
)
from analysis.thoracic.cardiography.points import b_points, x_points
from analysis.thoracic.cardiography.types import (
    Cardiography,
    Ejections,
    Ensemble,
    Figures,
    Withheld,
)
from analysis.thoracic.cardiography.volumes import (
    baseline_ohm,
    blocks_holding,
    delta_z_ohm,
    kubicek_ml,
    sramek_ml,
)
from analysis.thoracic.heartbeats.stretches import Piece, pieces, windows
from analysis.thoracic.heartbeats.types import Heartbeats
from analysis.thoracic.signal import Signal

LOWEST_RATE_HZ = 50.0
_TIMES_S = np.arange(-BEFORE, AFTER + 1) / RATE_HZ
_PLAUSIBLE: dict[str, tuple[float, float]] = {
    "pep_ms": (30, 250),
    "lvet_ms": (120, 480),
    "stroke": (10, 250),
    "cardiac": (1, 30),
}
_TIMINGS = ("pep_ms", "lvet_ms")
_SIZES = (
    "dzdt_max_ohm_s",
    *("stroke_volume_kubicek_ml", "stroke_volume_sramek_ml"),
    *("cardiac_output_kubicek_l_min", "cardiac_output_sramek_l_min"),
)
_PER_BEAT = {
    "pep_ms": "pep_ms",
    "lvet_ms": "lvet_ms",
    "stroke_volume_kubicek_ml": "kubicek_ml",
    "stroke_volume_sramek_ml": "sramek_ml",
}


def analyse_cardiography(
    impedance: Signal | None,
    dzdt: Signal | None,
    heartbeats: Heartbeats | None = None,
    *,
    height_cm: float | None = None,
    electrode_distance_cm: float | None = None,
    breathes: bool = True,
    breaths_s: Floats | None = None,
    progress: Callable[[float], None] | None = None,
) -> Cardiography:
    """B, C and X of each beat, and the figures that follow from them.

    Without a usable `dzdt` it is derived from the impedance, if that is a chest's in ohms. Without
    usable heartbeats the waves are found by their own shape, and there is no pre-ejection period.
    A loose lead has an impedance too, so Z0 needs a sign of life: a pulse, or that it `breathes`.
    It is taken only where there is that pulse, or one of `breaths_s`.
    """
    in_ohms = impedance is not None and impedance.unit == "ohm"
    z0_s, z0_ohm = baseline_ohm(impedance) if impedance and in_ohms else np.empty((2, 0))
    no_z0 = (
        (not impedance and Withheld.NO_IMPEDANCE)
        or (not in_ohms and Withheld.UNKNOWN_UNIT)
        or (not len(z0_ohm) and Withheld.NO_BASELINE)
    ) or None
    heartbeats = heartbeats if heartbeats and heartbeats.usable else None
    r_s = heartbeats.times_s if heartbeats else None
    minutes = list(_minutes(dzdt, r_s, False, progress)) if dzdt else []
    source = dzdt
    if not minutes and impedance and not no_z0:
        source, minutes = impedance, list(_minutes(impedance, r_s, True, progress))
    derived = bool(minutes) and source is impedance
    table = np.concatenate([np.empty((7, 0)), *(beats for beats, _ in minutes)], axis=1)
    own_r_s, b_s, c_s, x_s, dzdt_max, periods_s, inverted = table

    ensembles = tuple(ensemble for _, ensemble in minutes)
    agreed = Agreement(np.full(len(c_s), derived))
    if impedance and in_ohms and minutes and not derived:
        agreed = agreement(impedance, ensembles, own_r_s if heartbeats else c_s)
    pulse_s = c_s[agreed.pulsing]
    # A channel that holds only the level relies on dZ/dt to show that the pads were on.
    for life_s in (pulse_s if breaths_s is None else np.r_[pulse_s, breaths_s], c_s):
        if (alive := blocks_holding(z0_s, life_s)).any():
            z0_s, z0_ohm = z0_s[alive], z0_ohm[alive]
            break
    else:
        if minutes or breaths_s is not None or not breathes:
            no_z0 = no_z0 or Withheld.NO_BASELINE

    no_beats = None if minutes else Withheld.NO_EJECTIONS
    no_slope = no_beats or (
        None if derived or (dzdt and dzdt.unit == "ohm/s") else Withheld.UNKNOWN_UNIT
    )
    no_kubicek = no_z0 or no_slope or (None if electrode_distance_cm else Withheld.NO_DISTANCE)
    no_sramek = no_z0 or no_slope or (None if height_cm else Withheld.NO_HEIGHT)
    unknown = np.full(len(c_s), np.nan)
    inputs = (unknown if no_z0 or no_slope else np.interp(c_s, z0_s, z0_ohm), x_s - b_s, dzdt_max)
    q_s = np.interp(own_r_s, heartbeats.times_s, heartbeats.q_onsets_s) if heartbeats else unknown
    ejections = Ejections(
        *(own_r_s, b_s, c_s, x_s, 1000 * (b_s - q_s), 1000 * (x_s - b_s), dzdt_max),
        kubicek_ml=kubicek_ml(electrode_distance_cm or np.nan, *inputs),
        sramek_ml=sramek_ml(height_cm or np.nan, *inputs),
    )
    period_s = _median(periods_s)
    per_min = (heartbeats.beats_per_min if heartbeats else None) or 60 / period_s
    pulse_ohm = delta_z_ohm(impedance, pulse_s, period_s) if impedance and len(pulse_s) else None
    no_pulse = no_z0 or no_beats or (None if pulse_ohm else Withheld.NO_PULSE)
    doubts = _doubts(impedance, None if derived else dzdt, c_s, agreed)
    kubicek, sramek = _median(ejections.kubicek_ml), _median(ejections.sramek_ml)
    figures, withheld = _figures(
        doubts,
        z0_ohm=(_median(z0_ohm), no_z0),
        thoracic_fluid_per_kohm=(1000 / _median(z0_ohm), no_z0),
        delta_z_ohm=(pulse_ohm or np.nan, no_pulse),
        dzdt_max_ohm_s=(_median(dzdt_max), no_slope),
        pep_ms=(_median(ejections.pep_ms), no_beats or (None if heartbeats else Withheld.NO_ECG)),
        lvet_ms=(_median(ejections.lvet_ms), no_beats),
        stroke_volume_kubicek_ml=(kubicek, no_kubicek),
        stroke_volume_sramek_ml=(sramek, no_sramek),
        cardiac_output_kubicek_l_min=(kubicek * per_min / 1000, no_kubicek),
        cardiac_output_sramek_l_min=(sramek * per_min / 1000, no_sramek),
    )
    ejections = replace(ejections, **{_PER_BEAT[n]: unknown for n in withheld if n in _PER_BEAT})
    return Cardiography(
        figures=figures,
        withheld=withheld,
        ejections=ejections,
        ensembles=ensembles,
        average=_average(ensembles) if ensembles else None,
        beats_per_min=per_min if minutes else None,
        usable_share=min(1.0, periods_s.sum() / source.duration_s) if source and minutes else 0.0,
        derived=derived,
        inverted=bool(inverted.sum() > len(inverted) / 2),
    )


def _minutes(
    signal: Signal, r_s: Floats | None, derive: bool, progress: Callable[[float], None] | None
) -> Iterator[tuple[Floats, Ensemble]]:
    for piece in pieces(signal, RATE_HZ) if signal.rate_hz >= LOWEST_RATE_HZ else ():
        piece = slope_of(piece) if derive else piece
        for cycles in find_cycles(piece, r_s, may_invert=not derive):
            yield _measure(piece, cycles)
        if progress:
            progress(piece.own_s[1] / signal.duration_s)


def _measure(piece: Piece, cycles: Cycles) -> tuple[Floats, Ensemble]:
    """A row for each of R, B, C, X, the height of C, the period and the polarity."""
    places = np.array([b_points(cycles), cycles.c, x_points(cycles)])
    times_s = piece.start_s + places / piece.rate_hz
    heights = cycles.wave.take(np.rint(cycles.c).astype(int), mode="clip")
    columns = (cycles.r_s, *times_s, heights, cycles.period_s, cycles.inverted)
    average = windows(cycles.wave, cycles.triggers, BEFORE, AFTER).mean(axis=0)
    b_s, c_s, x_s = (np.median(places - cycles.triggers, axis=1) / piece.rate_hz).tolist()
    start_s, end_s = float(times_s[0, 0]), float(times_s[2, -1])
    ensemble = Ensemble(start_s, end_s, len(heights), _TIMES_S, average, b_s, c_s, x_s)
    return np.array(np.broadcast_arrays(*columns)), ensemble


def _average(ensembles: tuple[Ensemble, ...]) -> Ensemble:
    beats = [ensemble.beats for ensemble in ensembles]
    dzdt = np.average([ensemble.dzdt for ensemble in ensembles], axis=0, weights=beats)
    points_s = np.median([(e.b_s, e.c_s, e.x_s) for e in ensembles], axis=0).tolist()
    start_s, end_s = ensembles[0].start_s, ensembles[-1].end_s
    return Ensemble(start_s, end_s, sum(beats), _TIMES_S, dzdt, *points_s)


def _median(values: Floats) -> float:
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else np.nan


def _doubts(
    impedance: Signal | None, dzdt: Signal | None, c_s: Floats, agreed: Agreement
) -> dict[str, Withheld]:
    """The figures that a fault of a channel makes wrong. `dzdt` is None where it was derived."""
    doubts: dict[str, Withheld] = {}
    cut_pulse = impedance is not None and is_clipped(impedance, c_s[agreed.pulsing], 0.2)
    if agreed.scales_differ and dzdt and dzdt.unit == "ohm/s" and not cut_pulse:
        doubts |= dict.fromkeys(("delta_z_ohm", *_SIZES), Withheld.CHANNELS_DISAGREE)
    if agreed.delayed:
        doubts["pep_ms"] = Withheld.CHANNELS_DISAGREE
    if cut_pulse:
        doubts["delta_z_ohm"] = Withheld.CLIPPED
    if is_clipped(dzdt, c_s, 0.06) if dzdt else cut_pulse:
        doubts |= dict.fromkeys((*_TIMINGS, *_SIZES), Withheld.CLIPPED)
    return doubts


def _figures(
    doubts: dict[str, Withheld], **found: tuple[float, Withheld | None]
) -> tuple[Figures, dict[str, Withheld]]:
    """Each figure comes with the reason, if there is one already, for not giving it."""
    values: dict[str, float] = {}
    withheld: dict[str, Withheld] = {}
    for name, (value, reason) in found.items():
        low, high = _PLAUSIBLE.get(name) or _PLAUSIBLE.get(name.partition("_")[0], (0, np.inf))
        if reason:
            withheld[name] = reason
        elif low < value < high:
            values[name] = value
        else:
            withheld[name] = Withheld.IMPLAUSIBLE
    # An impossible figure condemns those made of the same points. One that is merely unknown,
    # as the pre-ejection period is where Q has no clear onset, does not.
    wrong = {
        n
        for n, (value, reason) in found.items()
        if n in withheld and not reason and np.isfinite(value)
    }
    condemned = (*_TIMINGS, *_SIZES) if wrong & {*_TIMINGS} else _SIZES if wrong & {*_SIZES} else ()
    for name, doubt in (doubts | dict.fromkeys(condemned, Withheld.IMPLAUSIBLE)).items():
        if values.pop(name, None) is not None:
            withheld[name] = doubt
    return Figures(**values), withheld
