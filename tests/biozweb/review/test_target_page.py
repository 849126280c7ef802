from biozweb.patients.changes import withdraw
from tests.biozweb.review.kit import daily
from tests.kit import signed_in


def test_the_estimate_beside_the_target_rests_on_no_withdrawn_reading(cast):
    daily(cast.patient, [1.0])
    client, url = signed_in(cast.clinician), f"/patients/{cast.patient.pk}/target/"
    assert "was estimated at" in client.get(url).text
    withdraw(cast.patient.sessions.get(), cast.patient.pk, cast.clinician, "No worker runs")
    assert "was estimated at" not in client.get(url).text
