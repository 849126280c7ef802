"""The engines' codes in a clinician's words."""

from django.utils.translation import gettext_lazy as _

ARTEFACTS = {
    "gap": _("Gap"),
    "flat": _("Flat line"),
    "no_breathing": _("No breathing seen"),
    "movement": _("Movement"),
    "irregular": _("Irregular"),
    "too_short": _("Too short to judge"),
}
UNREADABLE_ECG = _("Unreadable")
UNUSED_DZDT = _("No ejections measured")

DOUBTS = {
    "no-signal": _("No signal"),
    "irregular-or-disturbed": _("Irregular or disturbed"),
    "no-pulse-seen": _("No pulse seen"),
    "no-breathing-seen": _("No breathing seen"),
    "too-few-breaths": _("Too few breaths"),
    "half-or-double": _("It may be half or double"),
    "pulse-on-breathing-harmonic": _("The pulse falls on a harmonic of breathing"),
    "rival-rate": _("Another rate fits too"),
    "outside-range": _("Outside the expected range"),
    "pulse-or-fast-breathing": _("A slow pulse or fast breathing: they look alike"),
}

WITHHELD = {
    "no_impedance": _("No impedance channel"),
    "unknown_unit": _("The unit is unknown"),
    "no_baseline": _("The signal has no baseline"),
    "no_ejections": _("No ejections found"),
    "no_ecg": _("Needs an ECG"),
    "no_height": _("Needs the height"),
    "no_electrode_distance": _("Needs the electrode distance"),
    "implausible": _("Not plausible"),
    "clipped": _("The signal is clipped"),
    "channels_disagree": _("dZ/dt and the impedance disagree"),
    "no_pulse": _("The impedance shows no pulse"),
}

UNITS = {"ohm": "Ω", "ohm/s": "Ω/s"}


def clock(time_s: float) -> str:
    """Time from the start, as 2:05 or 1:02:05."""
    minutes, seconds = divmod(round(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
