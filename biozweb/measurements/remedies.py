"""What the patient is asked to do about each kind of flag, in their words."""

from django.utils.translation import gettext_lazy as _

from analysis.flags import Remedy

ACTIONS = {
    Remedy.NONE: _("There is nothing you need to do."),
    Remedy.PRESS_ELECTRODES: _(
        "Press each pad flat on your skin. Change any that is dry or loose."
    ),
    Remedy.CONNECT_CABLES: _("Check that each cable is clipped to its pad and plugged in."),
    Remedy.MATCH_CABLES: _("Check that each cable goes to the right pad."),
    Remedy.SEPARATE_CABLES: _("Spread the cables out, away from each other and from metal."),
    Remedy.LIE_STILL: _("Lie still, and do not talk until the device has finished."),
    Remedy.REST_FIRST: _("Lie flat for ten minutes first."),
    Remedy.CHECK_PLACEMENT: _("Check that the pads are in their usual places."),
    Remedy.CHECK_PERSON: _("Check that this is your own measurement, from today."),
    Remedy.CHECK_WEIGHT: _("Type your weight if it is missing or wrong."),
    Remedy.CHECK_TIME: _("The date looks wrong. Tell us when you measured."),
    Remedy.CALL_UNIT: _("The device may need attention. Please call your unit."),
}
