from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from biozweb.accounts.audit import note_refusal
from biozweb.accounts.models import AuditKind, User
from biozweb.web.forms import DateInput


class AuditSearchForm(forms.Form):
    who = forms.CharField(label=_("Who"), required=False)
    whose = forms.CharField(label=_("Patient's name or id"), required=False)
    detail = forms.CharField(label=_("Detail or reference"), required=False)
    kind = forms.ChoiceField(
        label=_("Kind"), required=False, choices=[("", _("Any")), *AuditKind.choices]
    )
    since = forms.DateField(label=_("From"), required=False, widget=DateInput)
    until = forms.DateField(label=_("To"), required=False, widget=DateInput)


class ErasureForm(forms.Form):
    name = forms.CharField(
        label=_("Type the patient's full name"), widget=forms.TextInput({"autocomplete": "off"})
    )
    reference = forms.CharField(
        label=_("Reference of their request"),
        help_text=_("It stays in the audit log for good, so leave out their name."),
        max_length=200,
    )
    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, *args: Any, patient_name: str, by: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.patient_name, self.by = patient_name, by

    def clean_name(self) -> str:
        if self.cleaned_data["name"].casefold() != self.patient_name.casefold():
            raise forms.ValidationError(_("That is not this patient's name."))
        return self.patient_name

    def clean_reference(self) -> str:
        reference: str = self.cleaned_data["reference"]
        if self.patient_name.casefold() in reference.casefold():
            raise forms.ValidationError(_("Leave out the patient's name."))
        return reference

    def clean_password(self) -> str:
        if not self.by.check_password(self.cleaned_data["password"]):
            note_refusal("Gave a wrong password.")
            raise forms.ValidationError(_("That is not your password."))
        return ""
