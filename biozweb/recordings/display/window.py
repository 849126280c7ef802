"""One window of the separation, with its components rebuilt from the signal."""

from dataclasses import fields, replace
from typing import Any

from django.utils.translation import gettext as _

from analysis.thoracic.separation import WINDOW_S, Window, components
from biozweb.recordings.display import words
from biozweb.recordings.display.span import rounded
from biozweb.recordings.models import Recording
from biozweb.recordings.signals import read_span
from biozweb.web.tags import figure

_FIELDS = {field.name for field in fields(Window)}


def window_at(recording: Recording, time_s: float) -> dict[str, Any]:
    """The one centred nearest this time. It has no `curves` where there is nothing to draw."""
    if (window := _nearest(recording, time_s)) is None:
        return {"lines": [_("The separation has not reached this part of the recording.")]}
    shown: dict[str, Any] = {
        "start_s": window.start_s,
        "end_s": window.end_s,
        "lines": _lines(window),
    }
    signal = read_span(recording, "impedance", window.start_s, window.end_s)
    assert signal is not None
    if parts := components(signal, replace(window, start_s=0, end_s=signal.duration_s)):
        titles = {"total": _("Signal and fit"), "trend": _("Trend")}
        # A rhythm that the model lacks would be drawn as a certain flat line, like an arrest.
        titles |= {"breathing": _("Breathing")} if window.respiration_harmonics else {}
        titles |= {"pulse": _("Pulse")} if window.pulse_harmonics else {}
        bands = {title: getattr(parts, name) for name, title in titles.items()}
        shown |= {
            "unit": words.UNITS.get(signal.unit, signal.unit) or _("unit unknown"),
            "x": (window.start_s + parts.time_s).round(3).tolist(),
            "measured": rounded(parts.measured),
            "curves": [
                [title, *(rounded(band.mean + reach * band.sd) for reach in (0, -1.96, 1.96))]
                for title, band in bands.items()
            ],
        }
    return shown


def _nearest(recording: Recording, time_s: float) -> Window | None:
    if (result := recording.shown_result) is None:
        return None
    parts = result.parts.filter(start_s__lte=time_s + WINDOW_S, end_s__gte=time_s - WINDOW_S)
    stored = [window for windows in parts.values_list("windows", flat=True) for window in windows]
    if not stored:
        return None
    nearest = min(stored, key=lambda w: abs(w["start_s"] + w["end_s"] - 2 * time_s))
    return Window(**{name: value for name, value in nearest.items() if name in _FIELDS})


def _lines(window: Window) -> list[str]:
    times = f"{words.clock(window.start_s)}–{words.clock(window.end_s)}"
    if window.misfit is None:
        return [f"{times}: {words.DOUBTS['no-signal']}"]
    pulse = _rate(window.pulse_per_min, window.pulse_sd, window.doubt)
    if window.rival_pulse_per_min is not None:
        pulse += " " + _rival(window.rival_pulse_per_min, window.rival_probability)
    breathing = _rate(window.respiration_per_min, window.respiration_sd, window.respiration_doubt)
    fit = _("%(times)s: misfit %(misfit)s; harmonics: %(slow)s of breathing, %(fast)s of pulse.")
    values = {
        "times": times,
        "misfit": figure(window.misfit, 2),
        "slow": window.respiration_harmonics,
        "fast": window.pulse_harmonics,
    }
    return [
        _("Pulse: %(rate)s") % {"rate": pulse},
        _("Breathing: %(rate)s") % {"rate": breathing},
        fit % values,
    ]


def _rival(per_min: float, probability: float | None) -> str:
    """Evidence cannot weigh every rival, and that is not the same as ruling it out."""
    rate = figure(per_min, 0)
    if probability is None:
        return _("(perhaps %(rate)s)") % {"rate": rate}
    percent = figure(100 * probability, 0)
    return _("(%(percent)s %% for %(rate)s)") % {"percent": percent, "rate": rate}


def _rate(per_min: float | None, sd: float | None, doubt: str | None) -> str:
    text = _("no rate.")
    if per_min is not None:
        values = {"rate": figure(per_min), "sd": figure(max(sd or 0, 0.1))}
        text = _("%(rate)s ± %(sd)s a minute.") % values
    return f"{text} {words.DOUBTS.get(doubt, doubt)}." if doubt else text
