"""A recording's channels in the database: stored in pieces, so that a span reads only its own."""

from collections.abc import Iterator
from math import ceil, floor, isnan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.thoracic.signal import Signal
from biozweb.measurements.models import TimeSeries
from biozweb.measurements.models.upload import SAMPLE
from biozweb.recordings.models import Recording
from biozweb.web.postgres import binary_parameters

_PIECE = 1 << 16  # Rows of samples in one database row.
_STEPS = (1, 64, 4096)
_FEWEST_TO_REDUCE = 4096


class Outline(NamedTuple):
    times_s: Floats
    values: Floats
    reduced: bool  # Each pair of values is then a column's two extremes.


@binary_parameters()
def store_channel(recording: Recording, signal: Signal) -> None:
    with np.errstate(over="ignore"):
        samples = signal.samples.astype(SAMPLE, copy=False)
    if np.isinf([np.fmin.reduce(samples, initial=0), np.fmax.reduce(samples, initial=0)]).any():
        samples = np.where(np.isinf(samples), SAMPLE.type("nan"), samples)
    for step, rows in _levels(samples):
        for first in range(0, len(rows), _PIECE):
            TimeSeries.objects.create(
                upload_id=recording.upload_id,
                recording_number=recording.number,
                channel=signal.name,
                unit=signal.unit,
                rate_hz=None if isnan(signal.rate_hz) else signal.rate_hz,
                width=rows.shape[1],
                step=step,
                first=first,
                packed_samples=rows[first : first + _PIECE].tobytes(),
            )


def read_span(recording: Recording, role: str, start_s: float, end_s: float) -> Signal | None:
    """The samples of a role from the one nearest `start_s`, as far as the recording has them.

    None if no channel has that role. `end_s` may be infinite.
    """
    if (channel := recording.channel(role)) is None:
        return None
    rate_hz, count = channel["rate_hz"], channel["count"]
    first, last = (round(min(max(s * rate_hz, 0), count)) for s in (start_s, end_s))
    samples = _read(recording, channel["name"], 1, first, last)[:, 0]
    return Signal(samples, rate_hz, channel["unit"], channel["name"])


def read_outline(
    recording: Recording, channel: dict[str, Any], start_s: float, end_s: float, columns: int
) -> Outline:
    """A line that looks like the channel when drawn `columns` pixels wide.

    That is the samples themselves if they are few, and otherwise the minimum and maximum of each
    column in turn, so that no peak is lost. The work does not grow with the span.
    """
    rate_hz, count = channel["rate_hz"], channel["count"]
    first = min(max(floor(start_s * rate_hz), 0), count)
    last = max(min(ceil(end_s * rate_hz) + 1, count), first)
    per_column = (last - first) / columns
    if per_column <= 2:
        values = _read(recording, channel["name"], 1, first, last)[:, 0]
        return Outline(np.arange(first, last) / rate_hz, values, reduced=False)
    step = max(step for step in _steps(count) if step <= per_column)
    rows = _read(recording, channel["name"], step, first // step, ceil(last / step))
    size = ceil(len(rows) / columns)
    reduced = _reduce(rows, size)
    starts = (first // step + size * np.arange(len(reduced))) * step
    places = np.minimum(starts[:, None] + size * step * np.array([0.25, 0.75]), count - 1)
    falling = np.diff(reduced.sum(axis=1), prepend=np.nan) < 0
    reduced[falling] = reduced[falling, ::-1]  # Or a smooth slope would be drawn as a saw.
    return Outline(places.ravel() / rate_hz, reduced.ravel(), reduced=True)


def _steps(count: int) -> tuple[int, ...]:
    return _STEPS if count >= _FEWEST_TO_REDUCE else _STEPS[:1]


def _levels(samples: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
    rows, finer = samples[:, None], 1
    for step in _steps(len(samples)):
        rows = _reduce(rows, step // finer) if step > 1 else rows
        finer = step
        yield step, rows


def _reduce(rows: NDArray[Any], size: int) -> NDArray[Any]:
    """The minimum and maximum of every `size` rows; NaN only where all are."""
    starts = np.arange(0, len(rows), size)
    lows, highs = np.fmin.reduceat(rows[:, 0], starts), np.fmax.reduceat(rows[:, -1], starts)
    return np.stack([lows, highs], axis=1)


def _read(recording: Recording, name: str, step: int, first: int, last: int) -> Floats:
    width = 1 if step == 1 else 2
    rows = np.full((max(last - first, 0), width), np.nan)
    pieces = TimeSeries.objects.filter(
        upload=recording.upload_id,
        recording_number=recording.number,
        channel=name,
        step=step,
        first__gt=first - _PIECE,
        first__lt=last,
    )
    for begins, packed in pieces.order_by().values_list("first", "packed_samples").iterator(16):
        piece = np.frombuffer(packed, SAMPLE).reshape(-1, width)
        wanted = piece[max(first - begins, 0) : last - begins]
        at = max(begins - first, 0)
        rows[at : at + len(wanted)] = wanted
    return rows
