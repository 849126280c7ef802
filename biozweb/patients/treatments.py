"""Logging a dialysis: the one write, and the form that patients and clinicians share."""

from datetime import timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import formats, timezone
from django.utils.translation import gettext_lazy as _

from analysis.subject import WEIGHT_RANGE_KG
from biozweb.accounts.models import User
from biozweb.patients import limits
from biozweb.patients.changes import announce_change, lock_patient
from biozweb.patients.models import Modality, Patient, Symptom, Treatment
from biozweb.patients.questions import ask
from biozweb.patients.weights import from_kg, to_kg
from biozweb.web.forms import NumberField, WallClockField
from biozweb.web.tags import figure

LOGGED_FIELDS = (
    "started_at",
    "duration_s",
    "weight_before_kg",
    "weight_after_kg",
    "fluid_removed_l",
    "systolic_mmhg",
    "diastolic_mmhg",
    "symptoms",
)
_CLOCK_AHEAD = timedelta(hours=1)
_OLDEST = timedelta(days=3652)
_LONGEST = timedelta(hours=24)
_MOST_LOST_KG, _MOST_GAINED_KG = 10.0, 3.0
# Pounds taken for kilograms are out by a factor of 2.2; no real change comes near this.
_UNIT_SLIP_RATIO = 1.6
_SESSIONS_BACK = 10
_UNUSUAL_WEIGHT_SHARE = 0.08  # Nearly twice the gain between treatments that raises an alert.


@transaction.atomic
def log_treatment(patient: Patient, by: User, **values: Any) -> tuple[Treatment, bool]:
    """The treatment, and whether it is new. `values` are any of `LOGGED_FIELDS`.

    The same treatment sent twice is stored once. Raises ValidationError for one that cannot be
    right, or that overlaps a different one.
    """
    lock_patient(patient.pk)
    treatment = Treatment(patient=patient, created_by=by, **values)
    if twin := _check(treatment):
        return twin, False
    treatment.save()
    announce_change(patient.pk)
    return treatment, True


def _check(new: Treatment) -> Treatment | None:
    """Returns its stored twin, if it has one."""
    new.symptoms = [symptom for symptom in Symptom.values if symptom in new.symptoms]
    limits.check_blood_pressure(new.systolic_mmhg, new.diastolic_mmhg)
    now = timezone.now()
    if new.started_at > now + _CLOCK_AHEAD:
        raise ValidationError(_("That start is in the future. Check the date and the time."))
    if new.started_at < now - _OLDEST:
        raise ValidationError(_("That start is more than ten years ago. Check the year."))
    _check_weights(new)
    if (old := _overlapped(new)) is None:
        return None
    if all(getattr(old, name) == getattr(new, name) for name in LOGGED_FIELDS):
        return old
    start = formats.date_format(old.started_at.astimezone(new.patient.zone), "j M, H:i")
    message = _(
        "A dialysis that started on %(start)s is already saved, and this one overlaps it. "
        "Check the time. If the saved one is wrong, withdraw it first."
    )
    raise ValidationError(message, code="overlap", params={"start": start})


def _check_weights(new: Treatment) -> None:
    before, after = new.weight_before_kg, new.weight_after_kg
    if before and after and not -_MOST_GAINED_KG <= before - after <= _MOST_LOST_KG:
        raise ValidationError(
            _("The weights before and after are too far apart. Is one mistyped, or swapped?")
        )
    target = new.patient.current_target()
    weight = after or before
    if (
        weight
        and target
        and not 1 / _UNIT_SLIP_RATIO < weight / target.weight_kg < _UNIT_SLIP_RATIO
    ):
        raise ValidationError(
            _("That weight is far from the target weight. Were pounds and kilograms mixed up?")
        )


def _overlapped(new: Treatment) -> Treatment | None:
    near = new.patient.treatments.filter(
        withdrawn_at=None, started_at__gt=new.started_at - _LONGEST, started_at__lt=new.ended_at
    )
    return next((old for old in near if old.ended_at > new.started_at), None)


def _known_weights_kg(new: Treatment) -> list[float]:
    """The target, and the last weights of a treatment and an undoubted measurement."""
    patient = new.patient
    earlier = patient.treatments.filter(withdrawn_at=None, started_at__lt=new.started_at)
    weighed = earlier.exclude(weight_before_kg=None, weight_after_kg=None).last()
    sessions = patient.sessions.dated().filter(withdrawn_at=None, measured_at__lte=new.ended_at)
    latest = sessions.exclude(weight_kg=None).select_related("result").reverse()[:_SESSIONS_BACK]
    session = next((s for s in latest if not (s.result and s.result.is_suspect)), None)
    target = patient.current_target()
    weights = [target.weight_kg if target else None, session.weight_kg if session else None]
    weights += [weighed.weight_before_kg, weighed.weight_after_kg] if weighed else []
    return [weight for weight in weights if weight]


class TreatmentForm(forms.Form):
    """Times are read in the active zone, which `open_patient` makes the patient's."""

    started_at = WallClockField(label=_("When did dialysis start?"))
    hours = NumberField(
        label=_("How many hours did it last?"),
        help_text=_("For three and a half hours, type 3.5"),
        min_value=0.25,
        max_value=24,
    )
    weight_before = NumberField(required=False)
    weight_after = NumberField(required=False)
    fluid_removed_l = NumberField(
        label=_("Fluid removed, in litres"),
        help_text=_("For 1800 mL, type 1.8"),
        required=False,
        min_value=-3,
        max_value=10,
    )
    systolic_mmhg = forms.IntegerField(
        label=_("Blood pressure, top number"), required=False, validators=limits.SYSTOLIC_MMHG
    )
    diastolic_mmhg = forms.IntegerField(
        label=_("Blood pressure, bottom number"), required=False, validators=limits.DIASTOLIC_MMHG
    )
    symptoms = forms.MultipleChoiceField(
        label=_("Any of these during dialysis?"),
        choices=Symptom.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(
        self, data: Any = None, *, patient: Patient, weight_unit: str = "kg", **kwargs: Any
    ) -> None:
        super().__init__(data, **kwargs)
        self.patient, self.weight_unit = patient, weight_unit
        lightest, heaviest = (from_kg(weight, weight_unit) for weight in WEIGHT_RANGE_KG)
        for name, label in (
            ("weight_before", _("Weight before, in %(unit)s")),
            ("weight_after", _("Weight after, in %(unit)s")),
        ):
            self.fields[name] = NumberField(
                label=label % {"unit": weight_unit},
                required=False,
                min_value=round(lightest),
                max_value=round(heaviest),
            )

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            new = Treatment(patient=self.patient, **self._values())
            if _check(new) is None:
                ask(self, self._questions(new), str(_("Yes, I have checked: save it as typed")))
        return self.cleaned_data

    def _questions(self, new: Treatment) -> list[tuple[str, str]]:
        questions, known = [], _known_weights_kg(new)
        before, after, removed = new.weight_before_kg, new.weight_after_kg, new.fluid_removed_l
        for name, weight in (("weight_before", before), ("weight_after", after)):
            if weight and known and min(abs(weight / k - 1) for k in known) > _UNUSUAL_WEIGHT_SHARE:
                message = _(
                    "%(weight)s is far from the usual weight. Correct it, or confirm it below."
                )
                questions.append((name, message % {"weight": self._shown(weight)}))
        peritoneal = self.patient.modality == Modality.PERITONEAL
        if limits.volume_disagrees(before, after, removed, peritoneal=peritoneal):
            message = _(
                "%(litres)s litres does not fit a weight that went from %(before)s to %(after)s. "
                "Correct it, or confirm it below."
            )
            weights = {"before": self._shown(before), "after": self._shown(after)}
            questions.append(("fluid_removed_l", message % {"litres": figure(removed), **weights}))
        return questions

    def _shown(self, weight_kg: float | None) -> str:
        return f"{figure(weight_kg and from_kg(weight_kg, self.weight_unit))} {self.weight_unit}"

    def save(self, by: User) -> Treatment:
        try:
            return log_treatment(self.patient, by, **self._values())[0]
        except ValidationError:
            # Somebody logged this very dialysis between the form's check and now.
            if rival := _overlapped(Treatment(patient=self.patient, **self._values())):
                return rival
            raise

    def _values(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        values["duration_s"] = round(3600 * values.pop("hours"))
        for name in ("weight_before", "weight_after"):
            weight = values.pop(name)
            values[f"{name}_kg"] = weight and round(to_kg(weight, self.weight_unit), 2)
        return values
