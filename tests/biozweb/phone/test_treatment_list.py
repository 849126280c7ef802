import pytest

from tests.biozweb.review.kit import treat
from tests.kit import make_patient, signed_in, with_token


@pytest.mark.parametrize(
    ("modality", "marks"),
    [("haemodialysis", [True, True, False, False]), ("peritoneal", [True, False, False, False])],
)
def test_litres_that_contradict_the_weights_are_marked_in_the_list_and_the_api(
    cast, modality, marks
):
    patient = make_patient(cast.patient.care_team, modality=modality)
    for days, removed_l in enumerate((8, 3, 1.2, None), start=1):
        treat(patient, days, weight_before_kg=71, weight_after_kg=70, fluid_removed_l=removed_l)
    listed = with_token(cast.clinician).get("/api/v1/treatments/").json()["results"]
    assert [each["figures_disagree"] for each in listed] == marks
    items = signed_in(patient).get("/me/dialysis/").text.split("/withdraw/")[1:]
    assert ["do not fit your weights" in item for item in items] == marks
