"""What a living person's figures can be. Outside these, a value is a slip of the finger."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from analysis.subject import HEIGHT_RANGE_CM, WEIGHT_RANGE_KG
from devices.models.stock import within

HEIGHT_CM = within(*HEIGHT_RANGE_CM)
WEIGHT_KG = within(*WEIGHT_RANGE_KG)
SYSTOLIC_MMHG = within(40, 300)
DIASTOLIC_MMHG = within(20, 200)
# Drinks, rinse-back and the scale part the two by less. A peritoneal fill may be weighed too.
_VOLUME_GAP_L, _PERITONEAL_VOLUME_GAP_L = 1.5, 3.0


def volume_disagrees(
    before_kg: float | None, after_kg: float | None, removed_l: float | None, *, peritoneal: bool
) -> bool:
    """Whether a treatment's fluid removed is so far from its weight lost that one is wrong."""
    if not before_kg or not after_kg or removed_l is None:
        return False
    gap_l = round(abs(before_kg - after_kg - removed_l), 2)
    return gap_l > (_PERITONEAL_VOLUME_GAP_L if peritoneal else _VOLUME_GAP_L)


def check_blood_pressure(systolic_mmhg: int | None, diastolic_mmhg: int | None) -> None:
    if systolic_mmhg and diastolic_mmhg and systolic_mmhg <= diastolic_mmhg:
        raise ValidationError(
            _("The top blood pressure number must be the larger one. Are the two swapped?")
        )
