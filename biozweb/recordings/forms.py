from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from biozweb.measurements.recorder import ELECTRODE_DISTANCE_CM
from biozweb.recordings.models import ROLES, Recording
from biozweb.web.forms import NumberField
from devices.formats.recording import RATE_RANGE_HZ
from devices.models.stock import within


class ChannelsForm(forms.Form):
    rate_hz = NumberField(
        label=_("Sampling rate, Hz"),
        help_text=_("The file has no time axis. A wrong rate makes every figure wrong."),
        validators=within(*RATE_RANGE_HZ),
    )
    electrode_distance_cm = NumberField(
        label=_("Distance between the inner electrodes, cm"),
        help_text=_("Only Kubicek's stroke volume needs it."),
        required=False,
        validators=within(*ELECTRODE_DISTANCE_CM),
    )

    def __init__(self, data: Any, recording: Recording) -> None:
        initial = {
            "rate_hz": recording.given_rate_hz,
            "electrode_distance_cm": recording.electrode_distance_cm,
        }
        super().__init__(data, initial=recording.roles | initial)
        choices = [("", _("None")), *((c["name"], c["name"]) for c in recording.channels)]
        for role, label in ROLES.items():
            self.fields[role] = forms.ChoiceField(label=label, choices=choices, required=False)
        if not recording.needs_rate:
            del self.fields["rate_hz"]
        self.order_fields(list(ROLES))

    def clean(self) -> dict[str, Any]:
        if not self.errors and not any(self.cleaned_data[role] for role in ROLES):
            raise forms.ValidationError(_("Name at least one channel."))
        return self.cleaned_data


class SpanForm(forms.Form):
    """What the viewer's script asks for. Whatever is left out means the whole recording."""

    start_s = forms.FloatField(required=False, min_value=0, max_value=1e7)
    end_s = forms.FloatField(required=False, min_value=0, max_value=1e7)
    columns = forms.IntegerField(required=False, min_value=50, max_value=4000)
