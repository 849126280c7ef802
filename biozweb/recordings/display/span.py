"""The viewer's rows for one range of time. Their size depends on the screen, not on the range."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.arrays import Floats
from biozweb.recordings.display import words
from biozweb.recordings.engine import as_json
from biozweb.recordings.models import ROLES, Recording, RecordingResult
from biozweb.recordings.signals import read_outline

Row = dict[str, Any]

# The array, its mark, and the pixels that each mark needs if they are to be told apart.
_MARKS = {
    "impedance": [("breaths_s", "breath", 8)],
    "ecg": [("heartbeats_s", "R", 8)],
    "dzdt": [("b_s", "B", 30), ("c_s", "C", 8), ("x_s", "X", 30)],
}
_WINDOWS_UP_TO_S = 1800  # A longer range shows the separation's parts instead.
_MOST_DOTS = 240


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float
    columns: int

    def holds(self, times_s: Floats) -> Any:
        return (times_s >= self.start_s) & (times_s <= self.end_s)

    def meets(self, spans_s: Floats) -> Any:
        return (spans_s[:, 1] > self.start_s) & (spans_s[:, 0] < self.end_s)


def rows(recording: Recording, span: Span) -> list[Row]:
    result = recording.shown_result
    arrays = result.arrays if result else {}
    if result and result.details.get("cardiography", {}).get("derived"):
        # Those points were found in the impedance, and would vouch for a channel that failed.
        arrays = {
            name: array for name, array in arrays.items() if name not in ("b_s", "c_s", "x_s")
        }
    found = [
        _channel_row(recording, role, channel, arrays, span)
        for role in ROLES
        if (channel := recording.channel(role))
    ]
    return found + (list(_rate_rows(result, span)) if result else [])


def rounded(values: Floats) -> list[float | None]:
    """To a ten-thousandth of their range, which keeps the JSON short."""
    finite = values[np.isfinite(values)]
    spread = float(np.ptp(finite)) if len(finite) else 0.0
    values = values.round(4 - floor(log10(spread))) if spread > 1e-30 else values
    return [None if value != value else value for value in values.tolist()]


def _channel_row(
    recording: Recording, role: str, channel: Row, arrays: Mapping[str, Floats], span: Span
) -> Row:
    times_s, values, reduced = read_outline(
        recording, channel, span.start_s, span.end_s, span.columns
    )
    marks = []
    for name, label, pixels in _MARKS[role]:
        at_s = arrays.get(name, np.empty(0))
        at_s = at_s[span.holds(at_s)]
        if 0 < len(at_s) <= span.columns / pixels and np.isfinite(values).any():
            heights = rounded(_heights(at_s, times_s, values, reduced=reduced))
            marks.append({"name": label, "x": at_s.round(3).tolist(), "y": heights})
    return {
        "key": role,
        "title": str(ROLES[role]),
        "unit": words.UNITS.get(channel["unit"], channel["unit"]) or _("unit unknown"),
        "line": {"x": times_s.round(5).tolist(), "y": rounded(values)},
        "marks": marks,
        "shaded": _shaded(role, arrays, span),
    }


def _heights(at_s: Floats, times_s: Floats, values: Floats, *, reduced: bool) -> Floats:
    """The drawn point at each time. On a reduced line, the farthest out of its column's two."""
    after = np.searchsorted(times_s, at_s).clip(1, len(times_s) - 1)
    nearest = after - (at_s - times_s[after - 1] < times_s[after] - at_s)
    if not reduced:
        return values[nearest]
    one, other = values[nearest], values[nearest ^ 1]
    middle = np.nanmedian(values)
    return np.where(np.abs(one - middle) > np.abs(other - middle), one, other)


def _shaded(role: str, arrays: Mapping[str, Floats], span: Span) -> list[list[Any]]:
    if role == "impedance" and "artefacts_s" in arrays:
        spans_s = arrays["artefacts_s"]
        labels = [words.ARTEFACTS.get(reason, reason) for reason in arrays["artefact_reasons"]]
        # The rest of a minute with an artefact is not counted either. It has no label.
        spoiled_s = arrays["minutes_s"][arrays["minute_reasons"] != ""]
        spans_s, labels = np.concatenate([spoiled_s, spans_s]), [""] * len(spoiled_s) + labels
    elif role == "ecg" and "ecg_unusable_s" in arrays:
        spans_s = arrays["ecg_unusable_s"]
        labels = [words.UNREADABLE_ECG] * len(spans_s)
    elif role == "dzdt" and "dzdt_unused_s" in arrays:
        spans_s = arrays["dzdt_unused_s"]
        labels = [words.UNUSED_DZDT] * len(spans_s)
    else:
        return []
    seen = np.flatnonzero(span.meets(spans_s))
    return [[*spans_s[index].round(2).tolist(), str(labels[index])] for index in seen]


def _rate_rows(result: RecordingResult, span: Span) -> Iterator[Row]:
    arrays, windows = result.arrays, _windows(result, span)
    separated = result.parts.exists()
    breathing, heart = [], []
    if "minutes_s" in arrays:
        breathing.append(_steps(_("Counted"), arrays["minutes_s"], arrays["minute_rates"], span))
    if "heartbeats_s" in arrays:
        heart.append(_beat_rates(arrays["heartbeats_s"], arrays["intervals_s"], span))
    if separated:
        breathing.append(_estimates(windows, "respiration", "respiration_doubt"))
        heart.append(_estimates(windows, "pulse", "doubt"))
    for key, title, series in (
        ("breathing", _("Breathing rate"), breathing),
        ("heart", _("Heart rate"), heart),
    ):
        if series:
            yield {"key": key, "title": title, "unit": _("a minute"), "series": series}
    if separated:
        misfit = _estimates(windows, "misfit", "doubt")
        unit = _("above 1 is irregular or disturbed")
        yield {"key": "misfit", "title": _("Misfit"), "unit": unit, "series": [misfit]}
    middles_s = arrays.get("load_s", np.empty((0, 2))).sum(axis=1) / 2
    if (seen := span.holds(middles_s)).any():
        load = _dots("", middles_s[seen], arrays["load_probabilities"][seen], 2)
        title, unit = _("Mental load (research)"), _("score")
        yield {"key": "load", "title": title, "unit": unit, "series": [load]}


def _steps(name: str, spans_s: Floats, values: Floats, span: Span) -> Row:
    """A level line across each stretch that has a value."""
    seen = span.meets(spans_s) & np.isfinite(values)
    gaps = np.full(seen.sum(), np.nan)
    x = np.column_stack([spans_s[seen], gaps]).ravel()
    y = np.column_stack([values[seen], values[seen], gaps]).ravel()
    return {"name": name, "kind": "steps", "x": as_json(x), "y": as_json(y.round(2))}


def _beat_rates(times_s: Floats, intervals_s: Floats, span: Span) -> Row:
    seen = span.holds(times_s) & (intervals_s > 0)
    return _dots(_("ECG"), times_s[seen], 60 / intervals_s[seen], 1)


def _dots(name: str, times_s: Floats, values: Floats, decimals: int) -> Row:
    """Each value, or the median of each few."""
    if (size := ceil(len(values) / _MOST_DOTS)) > 1:
        whole = len(values) // size * size
        times_s, values = (np.median(v[:whole].reshape(-1, size), 1) for v in (times_s, values))
    x, y = times_s.round(2).tolist(), as_json(values.round(decimals))
    return {"name": name, "kind": "dots", "x": x, "y": y}


def _windows(result: RecordingResult, span: Span) -> list[Mapping[str, Any]]:
    parts = result.parts.filter(end_s__gt=span.start_s - 10, start_s__lt=span.end_s)
    if span.end_s - span.start_s > _WINDOWS_UP_TO_S:
        rates = ("pulse_per_min", "pulse_sd", "respiration_per_min", "respiration_sd")
        return list(parts.values("start_s", "end_s", "misfit", *rates))
    return [
        window
        for windows in parts.values_list("windows", flat=True)
        for window in windows
        if span.start_s <= (window["start_s"] + window["end_s"]) / 2 <= span.end_s
    ]


def _estimates(windows: list[Mapping[str, Any]], name: str, doubt: str) -> Row:
    """The separation's value in each window that has one, with its sd and any doubt."""
    key = name if name == "misfit" else f"{name}_per_min"
    given = [window for window in windows if window[key] is not None]
    doubts = [window.get(doubt) for window in given]
    if name == "misfit":
        doubts = ["irregular-or-disturbed" if window[key] > 1 else None for window in given]
    return {
        "name": "" if name == "misfit" else _("Separation"),
        "kind": "estimates",
        "x": [round((window["start_s"] + window["end_s"]) / 2, 2) for window in given],
        "y": [round(window[key], 2) for window in given],
        "sd": [round(window.get(f"{name}_sd") or 0, 2) for window in given],
        "doubts": [str(words.DOUBTS.get(code, code)) if code else "" for code in doubts],
    }
