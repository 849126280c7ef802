from urllib.parse import quote

from analysis.simulate.faults import Fault
from biozweb.measurements.models import Session
from tests.kit import as_upload, measure, signed_in, sweep_csv

SITTING = {"measured_at": "2026-01-05T08:00", "site": "wrist-ankle", "timing": "before"}


def upload(cast, file, weight_kg="75,4"):
    data = SITTING | {"file": file, "weight_kg": weight_kg}
    return signed_in(cast.clinician).post(f"/patients/{cast.patient.pk}/upload/", data, follow=True)


def test_a_clinician_uploads_and_sees_the_result_in_the_patients_zone(cast):
    page = upload(cast, as_upload(sweep_csv())).text
    session = Session.objects.get()
    assert (session.weight_kg, session.measured_at.hour) == (75.4, 7)
    assert "5 Jan 2026, 08:00" in page
    assert f"+{session.result.overhydration_l:.1f}" in page


def test_an_unreadable_file_comes_back_with_its_cause(cast):
    response = upload(cast, as_upload(b""))
    assert response.status_code == 400
    assert "empty" in response.text


def test_a_repeat_shows_its_sweep_but_no_figures(cast):
    session = measure(cast.patient, sweep_csv(fault=Fault.RESISTOR))
    page = signed_in(cast.clinician).get(f"/sessions/{session.pk}/").text
    assert "sweep-data" in page
    assert "Extracellular water" not in page


def test_a_hostile_file_name_stays_text_and_the_file_is_only_ever_a_download(cast):
    content = sweep_csv()
    page = upload(cast, as_upload(content, "<img src=x onerror=alert(1)>.html")).text
    assert "<img src=x" not in page
    file = Session.objects.get().uploads.get()
    response = signed_in(cast.patient).get(f"/uploads/{file.pk}/")
    assert response.getvalue() == content
    assert response["Content-Disposition"].startswith("attachment")
    assert response["Content-Type"] == "application/octet-stream"


def test_a_file_name_cannot_break_out_of_its_header(cast):
    name = 'a"; filename=b.html\r\nSet-Cookie: c=ñ.csv'
    session = measure(cast.patient)
    session.uploads.update(name=name)
    response = signed_in(cast.patient).get(f"/uploads/{session.uploads.get().pk}/")
    assert response["Content-Disposition"] == f"attachment; filename*=utf-8''{quote(name)}"


def test_entered_in_error_keeps_the_session_with_who_and_why(cast):
    session = measure(cast.patient)
    signed_in(cast.clinician).post(f"/sessions/{session.pk}/withdraw/", {"reason": "A relative's"})
    session.refresh_from_db()
    assert (session.withdrawn_by, session.withdrawn_reason) == (cast.clinician, "A relative's")
    assert not Session.objects.usable().exists()
