from dataclasses import asdict
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from biozweb.patients import limits
from biozweb.patients.models import Patient
from biozweb.review.alerts.lifecycle import LONGEST_SNOOZE_DAYS
from biozweb.review.models.alert import VERSION_PATTERN
from biozweb.review.thresholds import Thresholds, thresholds_for
from biozweb.web.forms import NumberField
from biozweb.web.tags import figure

# The label of each threshold, and the least and most that it may be.
THRESHOLD_FIELDS = {
    "normal_low_l": (_("Normal range from, and depletion below, L"), -10, 2),
    "normal_high_l": (_("Normal range up to, L"), -2, 10),
    "overload_l": (_("Overload above, L"), 0.1, 15),
    "overload_percent_ecw_men": (_("Overload above, % of ECW, men"), 1, 100),
    "overload_percent_ecw_women": (_("Overload above, % of ECW, women"), 1, 100),
    "drift_l": (_("Drift of at least, L"), 0.3, 10),
    "drift_r0_percent": (_("Drift of R0 of at least, %"), 2, 50),
    "gain_percent": (_("Gain above, % of target weight"), 0.5, 20),
    "ultrafiltration_notice_ml_h_kg": (_("Ultrafiltration notice above, mL/h/kg"), 1, 50),
    "ultrafiltration_alert_ml_h_kg": (_("Ultrafiltration alert above, mL/h/kg"), 1, 50),
    "silence_days": (_("Silent after, days"), 1, 90),
    "poor_sessions": (_("Poor measurements after, sessions"), 1, 10),
}
_ASCENDING = (
    ("normal_low_l", "normal_high_l"),
    ("normal_high_l", "overload_l"),
    ("ultrafiltration_notice_ml_h_kg", "ultrafiltration_alert_ml_h_kg"),
)
_LARGE_TARGET_CHANGE_KG = 5.0


class ThresholdsForm(forms.Form):
    """For one patient, or with none for the unit. An empty field is inherited."""

    def __init__(self, data: Any = None, *, patient: Patient | None, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.inherited = asdict(thresholds_for(None) if patient else Thresholds())
        hint = _("The unit's: %(value)s") if patient else _("Default: %(value)s")
        for name, (label, least, most) in THRESHOLD_FIELDS.items():
            whole = name == "poor_sessions"
            self.fields[name] = (forms.IntegerField if whole else NumberField)(
                label=label,
                help_text=hint % {"value": figure(self.inherited[name], 0 if whole else 1)},
                required=False,
                min_value=least,  # type: ignore[arg-type]
                max_value=most,
            )

    @property
    def values(self) -> dict[str, float]:
        return {name: value for name, value in self.cleaned_data.items() if value is not None}

    def clean(self) -> dict[str, Any]:
        merged = self.inherited | self.values
        for lower, upper in _ASCENDING:
            if merged[lower] > merged[upper]:
                names = {"lower": THRESHOLD_FIELDS[lower][0], "upper": THRESHOLD_FIELDS[upper][0]}
                raise ValidationError(_("“%(lower)s” must not exceed “%(upper)s”.") % names)
        return self.cleaned_data


class NoteForm(forms.Form):
    text = forms.CharField(
        label=_("Add a note"), max_length=4000, widget=forms.Textarea({"rows": 2})
    )


class TargetForm(forms.Form):
    weight_kg = NumberField(label=_("Target weight, kg"), validators=limits.WEIGHT_KG)
    reason = forms.CharField(label=_("Reason"), max_length=500, required=False)
    meant = forms.BooleanField(
        label=_("Yes, this large change is meant"), required=False, widget=forms.HiddenInput
    )

    def __init__(self, data: Any = None, *, present_kg: float | None, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.present_kg = present_kg

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.present_kg and "weight_kg" in data and not data.get("meant"):
            change_kg = abs(data["weight_kg"] - self.present_kg)
            if change_kg > _LARGE_TARGET_CHANGE_KG:
                self.fields["meant"].widget = forms.CheckboxInput()
                message = _("That is %(kg)s kg from the present target. Correct it, or confirm it.")
                self.add_error("weight_kg", message % {"kg": figure(change_kg)})
        return data


class RequestForm(forms.Form):
    message = forms.CharField(
        label=_("Message to the patient"),
        help_text=_("Optional. They see it as you type it."),
        max_length=500,
        required=False,
    )


class HandlingForm(forms.Form):
    comment = forms.CharField(label=_("Comment"), max_length=500, required=False)
    seen = forms.RegexField(VERSION_PATTERN, required=False, widget=forms.HiddenInput)


class SnoozeForm(HandlingForm):
    days = forms.IntegerField(label=_("Days"), min_value=1, max_value=LONGEST_SNOOZE_DAYS)
    field_order = ["days"]
