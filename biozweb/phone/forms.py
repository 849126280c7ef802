import re
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analysis.subject import WEIGHT_RANGE_KG
from biozweb.measurements.intake import Sitting
from biozweb.measurements.models import Session
from biozweb.patients import limits
from biozweb.patients.models import Modality, Patient, WeightUnit
from biozweb.patients.weights import from_kg, to_kg
from biozweb.phone import sittings
from biozweb.web.choices import TIMINGS
from biozweb.web.forms import FilesField, NumberField, WallClockField
from biozweb.web.tags import figure

_FAR_KG = 5.0  # A weekend's gain or one treatment's loss passes without a question.
_SAME_KG = 0.1
_CLOCK_SLACK = timedelta(minutes=5)
_TYPED_UNIT = re.compile(r"\s*(kg|lb)s?\.?\s*$", re.IGNORECASE)


def weight_text(weight_kg: float, unit: str) -> str:
    return f"{figure(from_kg(weight_kg, unit))}\N{NO-BREAK SPACE}{unit}"


class _WeightField(NumberField):
    """Cleans to kilograms. A unit typed after the number wins over the patient's usual one."""

    def __init__(self, unit: str) -> None:
        low, high = (round(from_kg(limit, unit)) for limit in WEIGHT_RANGE_KG)
        self.unit = unit
        self.advice = _("Type your weight as a number between %(low)s and %(high)s.") % {
            "low": low,
            "high": high,
        }
        label = _("Your weight in pounds (lb)") if unit == "lb" else _("Your weight in kilos (kg)")
        messages = dict.fromkeys(("required", "invalid", "min_value", "max_value"), self.advice)
        super().__init__(label=label, validators=limits.WEIGHT_KG, error_messages=messages)
        self.widget.attrs |= {"data-low": low, "data-high": high, "data-advice": self.advice}

    def to_python(self, value: Any) -> Any:
        typed_unit = _TYPED_UNIT.search(value or "")
        weight = super().to_python(_TYPED_UNIT.sub("", value or ""))
        unit = typed_unit[1].lower() if typed_unit else self.unit
        return None if weight is None else to_kg(weight, unit)

    def prepare_value(self, value: Any) -> Any:
        return figure(from_kg(value, self.unit)) if isinstance(value, float) else value


class WeightForm(forms.Form):
    # The weight that was asked about, as typed: saying yes to one does not pass another.
    confirmed_weight = forms.CharField(required=False)

    def __init__(
        self, *args: Any, patient: Patient, session: Session | None = None, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.patient, self.session = patient, session
        self.fields["weight"] = _WeightField(patient.weight_unit)

    def weight_question(self) -> str:
        """What to ask about a weight that is far from the last one, if anything. Validate first."""
        weight_kg = self.cleaned_data.get("weight")
        if (
            not weight_kg
            or self.cleaned_data.get("confirmed_weight") == self["weight"].data.strip()
        ):
            return ""
        if self.session and abs(weight_kg - (self.session.weight_kg or 0)) < _SAME_KG:
            return ""  # It was asked about when it first came.
        last_kg = sittings.last_weight_kg(self.patient, apart_from=self.session)
        if last_kg is None or abs(weight_kg - last_kg) <= _FAR_KG:
            return ""
        unit = self.patient.weight_unit
        return _("You typed %(typed)s. The last weight we have is %(last)s. Is that right?") % {
            "typed": weight_text(weight_kg, unit),
            "last": weight_text(last_kg, unit),
        }


def _pressure_field(label: Any, validators: list[Any]) -> forms.IntegerField:
    low, high = (validator.limit_value for validator in validators)
    box = forms.NumberInput({"inputmode": "numeric"})
    return forms.IntegerField(
        label=label, required=False, min_value=low, max_value=high, widget=box
    )


def _not_ahead(time: datetime) -> None:
    if time > timezone.now() + _CLOCK_SLACK:
        raise forms.ValidationError(_("That time has not come yet. Check the date."))


class MeasureForm(WeightForm):
    file = FilesField(label=_("The file that your device saved"), required=False)
    rested = forms.BooleanField(label=_("I lay flat for ten minutes first"), required=False)
    timing = forms.ChoiceField(
        label=_("When is this?"), choices=TIMINGS, widget=forms.RadioSelect, required=False
    )
    systolic_mmhg = _pressure_field(_("Top number"), limits.SYSTOLIC_MMHG)
    diastolic_mmhg = _pressure_field(_("Bottom number"), limits.DIASTOLIC_MMHG)
    measured_at = WallClockField(label=_("When did you measure?"), required=False)
    # Both by the phone's clock, so the wait between them is right even if that clock is not.
    saved_at = WallClockField(required=False)
    sent_at = WallClockField(required=False)

    def __init__(self, *args: Any, asks_rest: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["weight"].required = False  # Only the file tells whether one is needed.
        if self.patient.modality != Modality.HAEMODIALYSIS:
            del self.fields["timing"]
        if not asks_rest:
            del self.fields["rested"]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        try:
            limits.check_blood_pressure(data.get("systolic_mmhg"), data.get("diastolic_mmhg"))
        except forms.ValidationError as error:
            self.add_error("systolic_mmhg", error)
        return data

    def ask_for_weight(self) -> None:
        self.add_error("weight", self.fields["weight"].error_messages["required"])

    def time(self) -> datetime:
        data = self.cleaned_data
        timed = data["saved_at"] and data["sent_at"]
        waited = data["sent_at"] - data["saved_at"] if timed else timedelta(0)
        return data["measured_at"] or timezone.now() - waited

    def recording_sitting(self) -> Sitting:
        """The rest and the timing are asked of sweeps alone."""
        data = self.cleaned_data
        return Sitting(
            measured_at=self.time(),
            systolic_mmhg=data["systolic_mmhg"],
            diastolic_mmhg=data["diastolic_mmhg"],
        )

    def sitting(self, *, joins: bool) -> Sitting:
        data, time = self.cleaned_data, self.time()
        return Sitting(
            measured_at=time,
            weight_kg=data["weight"],
            timing=data.get("timing")
            or (None if joins else sittings.likely_timing(self.patient, time)),
            systolic_mmhg=data["systolic_mmhg"],
            diastolic_mmhg=data["diastolic_mmhg"],
            # Not resting again for a repeat does not undo the first rest.
            rested=(data.get("rested") or None) if joins else bool(data.get("rested")),
        )


class TimeForm(forms.Form):
    measured_at = WallClockField(label=_("When did you measure?"), validators=[_not_ahead])


class WithdrawalForm(forms.Form):
    # The stored reason is for the care team, so it stays in the language of their pages.
    reason = forms.ChoiceField(
        label=_("What was wrong?"),
        widget=forms.RadioSelect,
        choices=[
            ("It was somebody else's", _("It was somebody else's")),
            ("I sent the wrong file", _("I sent the wrong file")),
            ("The pads were in the wrong place", _("The pads were in the wrong place")),
            ("Another mistake", _("Another mistake")),
        ],
    )


class PreferencesForm(forms.Form):
    weight_unit = forms.ChoiceField(
        label=_("Show my weight in"), choices=WeightUnit.choices, widget=forms.RadioSelect
    )
    language = forms.ChoiceField(
        label=_("Language"), choices=settings.LANGUAGES, widget=forms.RadioSelect
    )


class RecordingForm(forms.Form):
    file = FilesField(
        label=_("The file that your device saved"),
        help_text=_("If it saved several files for this recording, choose them all."),
    )
    measured_at = WallClockField(
        label=_("When did you measure?"),
        help_text=_("Leave this empty if it was just now."),
        required=False,
        validators=[_not_ahead],
    )
