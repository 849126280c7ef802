import re
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.conf import settings
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analysis.subject import HEIGHT_RANGE_CM, Sex
from biozweb.accounts.forms import EMAIL_HELP
from biozweb.accounts.models import Role, User
from biozweb.patients import limits
from biozweb.patients.models import CareTeam, Patient
from biozweb.patients.names import folded
from biozweb.patients.questions import ask
from biozweb.web.forms import DateInput, NumberField
from biozweb.web.tags import figure

_DATES = ["amputation_since", "implant_since", "pregnant_since", "pregnant_until"]
RECORD_FIELDS = ["birth_date", "sex", "height_cm", "modality", "site", *_DATES]
_ENROLMENT_FIELDS = ["care_team", "time_zone", "weight_unit"]
_LARGE_HEIGHT_CHANGE_CM = 5.0
_SHORT_ADULT_CM, _TALL_ADULT_CM = 140.0, 210.0


class _PatientForm(forms.ModelForm):
    def clean(self) -> dict[str, Any]:
        super().clean()
        ask(self, self._questions(), str(_("Yes, I have checked: save it as typed")))
        return self.cleaned_data

    def _questions(self) -> list[tuple[str, str]]:
        return []


class RecordForm(_PatientForm):
    """The clinical record, which only a clinician sees."""

    class Meta:
        model = Patient
        fields = [*RECORD_FIELDS, "time_zone"]
        field_classes = {"height_cm": NumberField}
        widgets = dict.fromkeys(["birth_date", *_DATES], DateInput)
        help_texts = {
            "sex": _("As the volume equations and reference ellipses need it."),
            "site": _("Volumes need wrist to ankle. Other sites are followed as R0."),
            "amputation_since": _("Volumes are withheld from this day on."),
            "implant_since": _("Volumes are marked less sure from this day on."),
            "pregnant_since": _("Volumes are withheld during a pregnancy."),
            "pregnant_until": _("Leave it empty until the pregnancy has ended."),
        }

    def clean_birth_date(self) -> date:
        born: date = self.cleaned_data["birth_date"]
        if not date(1900, 1, 1) <= born <= timezone.localdate():
            raise forms.ValidationError(_("Give a date of birth between 1900 and today."))
        return born

    def clean_pregnant_until(self) -> date | None:
        since, until = self.cleaned_data.get("pregnant_since"), self.cleaned_data["pregnant_until"]
        if until and not (since and since <= until):
            raise forms.ValidationError(_("Give the start of the pregnancy too, before its end."))
        return until

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("pregnant_since") and data.get("sex") == Sex.MALE:
            self.add_error("pregnant_since", _("This patient is recorded as male. Check both."))
        today = timezone.localdate(timezone=ZoneInfo(data.get("time_zone", "UTC")))
        for name in filter(data.get, _DATES):
            if data[name] > today:
                self.add_error(name, _("That day is in the future. Enter it once it has come."))
            elif data[name] < data.get("birth_date", date.min):
                self.add_error(name, _("That day is before the date of birth. Check the year."))
        return super().clean()

    def _questions(self) -> list[tuple[str, str]]:
        questions = super()._questions()
        if question := self._height_question():
            questions.append(("height_cm", question))
        if self.initial.get("sex") and "sex" in self.cleaned_data and "sex" in self.changed_data:
            message = _("That changes the sex, and every volume. Correct it, or confirm it below.")
            questions.append(("sex", str(message)))
        return questions

    def _height_question(self) -> str | None:
        new_cm, born = self.cleaned_data.get("height_cm"), self.cleaned_data.get("birth_date")
        if not (new_cm and born and {"height_cm", "birth_date"} & set(self.changed_data)):
            return None
        if not HEIGHT_RANGE_CM[0] <= new_cm <= HEIGHT_RANGE_CM[1]:
            return None  # It is refused outright.
        old_cm = self.initial.get("height_cm")
        heights = {"old": figure(old_cm), "new": figure(new_cm)}
        # Far below any growth chart for a child, and the adult's floor from 18 years on.
        least_cm = min(50 + 5 * (timezone.localdate() - born).days / 365.25, _SHORT_ADULT_CM)
        if not least_cm <= new_cm <= _TALL_ADULT_CM:
            message = _(
                "%(new)s cm is an unlikely height at this age. Is it mistyped, or in inches? "
                "Correct it, or confirm it below."
            )
            return message % heights
        if old_cm and abs(new_cm - old_cm) > _LARGE_HEIGHT_CHANGE_CM:
            message = _("A change from %(old)s to %(new)s cm. Correct it, or confirm it below.")
            return message % heights
        return None


class EnrolmentForm(_PatientForm):
    """A new patient, as far as an administrator may know them."""

    name = forms.CharField(label=_("Full name"), max_length=150)
    email = forms.EmailField(
        label=_("E-mail"), required=False, max_length=254, help_text=EMAIL_HELP
    )
    language = forms.ChoiceField(
        label=_("Language"),
        required=False,
        choices=[("", _("As their phone")), *settings.LANGUAGES],
    )
    field_order = ["name", "email", "language"]

    class Meta:
        model = Patient
        fields = _ENROLMENT_FIELDS

    def __init__(self, *args: Any, by: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        teams = CareTeam.objects.all() if by.role == Role.ADMIN else by.care_teams.all()
        field = self.fields["care_team"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = teams
        if len(teams) == 1:
            self.initial["care_team"] = teams[0]

    def _questions(self) -> list[tuple[str, str]]:
        questions = super()._questions()
        name = self.cleaned_data.get("name")
        if name and _has_namesake(name, self.cleaned_data.get("birth_date")):
            # It says nothing of the namesake, who may be another team's patient.
            message = _(
                "The unit already has a patient called %(name)s. Confirm below only if this is "
                "another person. An administrator can move or reopen a patient."
            )
            questions.append(("name", message % {"name": name}))
        return questions


def _has_namesake(name: str, born: date | None) -> bool:
    """Two birth dates that differ tell namesakes apart. An unknown one does not."""
    patients = Patient.objects.all()
    if born:
        patients = patients.filter(Q(birth_date=born) | Q(birth_date=None))
    return _words(name) in map(_words, patients.values_list("user__name", flat=True))


def _words(name: str) -> list[str]:
    """Without case, accents, punctuation or order."""
    return sorted(re.findall(r"\w+", folded(name)))


class ClinicalEnrolmentForm(EnrolmentForm, RecordForm):
    target_weight_kg = NumberField(
        label=_("Target weight, kg"), required=False, validators=limits.WEIGHT_KG
    )
    field_order = [
        *EnrolmentForm.field_order,
        *_ENROLMENT_FIELDS,
        *RECORD_FIELDS[:3],
        "target_weight_kg",
    ]

    class Meta(RecordForm.Meta):
        fields = [*_ENROLMENT_FIELDS, *RECORD_FIELDS]


class AssignmentForm(forms.Form):
    name = forms.CharField(label=_("Full name"), max_length=150)
    care_team = forms.ModelChoiceField(CareTeam.objects.all(), label=_("Care team"))
    is_active = forms.BooleanField(
        label=_("In the unit's care"),
        required=False,
        help_text=_("Untick when a patient leaves. They cannot sign in; their record is kept."),
    )


class CareTeamForm(forms.ModelForm):
    clinicians = forms.ModelMultipleChoiceField(
        User.objects.filter(role=Role.CLINICIAN).order_by("name"),
        label=_("Clinicians"),
        help_text=_("They see the records of this team's patients."),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    class Meta:
        model = CareTeam
        fields = ["name", "clinicians"]
