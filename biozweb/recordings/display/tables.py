"""The viewer's tables."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from biozweb.recordings.display import words
from biozweb.recordings.models import RecordingResult
from biozweb.web.tags import figure

_CARDIOGRAPHY = {
    "z0_ohm": ("Z0", "Ω", 1),
    "thoracic_fluid_per_kohm": (_("Thoracic fluid content"), "/kΩ", 1),
    "delta_z_ohm": ("ΔZ", "Ω", 3),
    "dzdt_max_ohm_s": (_("dZ/dt at C"), "Ω/s", 2),
    "pep_ms": (_("Pre-ejection period"), "ms", 0),
    "lvet_ms": (_("Ejection time"), "ms", 0),
    "stroke_volume_kubicek_ml": (_("Stroke volume, Kubicek"), "mL", 0),
    "stroke_volume_sramek_ml": (_("Stroke volume, Sramek-Bernstein"), "mL", 0),
    "cardiac_output_kubicek_l_min": (_("Cardiac output, Kubicek"), "L/min", 1),
    "cardiac_output_sramek_l_min": (_("Cardiac output, Sramek-Bernstein"), "L/min", 1),
}
_VARIABILITY = {
    "sdnn_ms": ("SDNN", "ms", 0),
    "rmssd_ms": ("RMSSD", "ms", 0),
    "pnn50_percent": ("pNN50", "%", 0),
    "lf_ms2": (_("Low-frequency power"), "ms²", 0),
    "hf_ms2": (_("High-frequency power"), "ms²", 0),
}


def tables(result: RecordingResult) -> dict[str, Any]:
    """A row of figures is its label, its value, and why it has none."""
    cardiography = result.details.get("cardiography", {})
    reasons = {
        name: words.WITHHELD.get(code, code)
        for name, code in cardiography.get("withheld", {}).items()
    }
    variability = result.details.get("heartbeats", {}).get("variability") or {}
    too_short = dict.fromkeys(_VARIABILITY, _("Needs two unbroken minutes"))
    return {
        "cardiography": _rows(_CARDIOGRAPHY, cardiography.get("figures", {}), reasons),
        "variability": _rows(_VARIABILITY, variability, too_short),
        "artefacts": _artefacts(result),
    }


def _rows(
    layout: dict[str, Any], values: dict[str, Any], reasons: dict[str, Any]
) -> list[tuple[str, str, str]]:
    if all(value is None for value in values.values()):
        return []
    return [
        (label, "", reasons.get(name, ""))
        if values.get(name) is None
        else (label, f"{figure(values[name], decimals)} {unit}", "")
        for name, (label, unit, decimals) in layout.items()
    ]


def _artefacts(result: RecordingResult) -> list[dict[str, Any]]:
    arrays = result.arrays
    breathing = zip(arrays.get("artefacts_s", ()), arrays.get("artefact_reasons", ()), strict=True)
    found: list[tuple[Any, ...]]
    found = [(*s, _("Impedance"), words.ARTEFACTS.get(code, code)) for s, code in breathing]
    found += [(*s, _("ECG"), words.UNREADABLE_ECG) for s in arrays.get("ecg_unusable_s", ())]
    found += [(*s, _("dZ/dt"), words.UNUSED_DZDT) for s in arrays.get("dzdt_unused_s", ())]
    return [
        {
            "range": f"{start_s:.1f} {end_s:.1f}",
            "times": f"{words.clock(start_s)}–{words.clock(end_s)}",
            "channel": channel,
            "reason": reason,
        }
        for start_s, end_s, channel, reason in sorted(found, key=lambda row: row[0])
    ]
