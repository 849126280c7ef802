import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from django.utils import timezone

from biozweb.accounts.models import AuditEvent, User
from biozweb.measurements.models import Result, Spectrum, Upload
from tests.biozweb.fleet import equipment
from tests.kit import measure, signed_in
from tests.servers import command


@pytest.fixture
def ask(cast):
    cast.admin.set_password("the administrator's")
    cast.admin.save()
    right = {"name": "own simulated patient", "reference": "R-1", "password": "the administrator's"}
    url = f"/roster/{cast.patient.pk}/erase/"
    return lambda **changes: signed_in(cast.admin).post(url, right | changes)


def test_erasure_takes_one_patient_whole_and_is_logged_and_announced(cast, ask):
    for patient in (cast.patient, cast.other_patient):
        measure(patient, measured_at=timezone.now() - timedelta(days=9))
    assert ask().status_code == 302
    assert [model.objects.count() for model in (Upload, Spectrum, Result)] == [1, 1, 1]
    assert not User.objects.filter(pk=cast.patient.user_id).exists()
    entry = AuditEvent.objects.get(kind="erasure")
    assert (entry.actor_id, entry.patient_id, entry.detail) == (
        cast.admin.pk,
        cast.patient.pk,
        "R-1",
    )
    assert "erased a patient" in cast.clinician.notices.get().text


@pytest.mark.parametrize(
    "slip", [{"name": "Other simulated patient"}, {"password": "guess"}, {"reference": ""}]
)
def test_erasure_must_be_deliberate(cast, ask, slip):
    assert ask(**slip).status_code == 400
    assert User.objects.filter(pk=cast.patient.user_id).exists()


def test_the_page_warns_that_it_is_final(ask):
    assert "cannot be undone" in ask(reference="").text


def test_erasing_every_demo_patient_leaves_no_trace_in_the_files(demo_template, tmp_path):
    database = tmp_path / "biozweb.sqlite3"
    with (
        closing(sqlite3.connect(demo_template / database.name)) as source,
        closing(sqlite3.connect(database)) as copy,
    ):
        source.backup(copy)
    traces = (b"Simulated Cedar", b"simulated.cedar", b"simulated-20")
    assert all(trace in database.read_bytes() for trace in traces)
    script = (
        "from biozweb.operations.erasure import erase\n"
        "for patient in Patient.objects.all(): erase(patient, User.objects.get(role='admin'), 'R')"
    )
    command("shell", "--data-dir", tmp_path, "-c", script)
    left = b"".join(file.read_bytes() for file in tmp_path.glob("biozweb.sqlite3*"))
    assert not [trace for trace in traces if trace in left]


def test_erasure_takes_the_electrode_findings_of_their_sessions(cast, ask):
    garment = equipment.make_garment()
    equipment.lend(cast, garment)
    measure(cast.patient, equipment.frames_file())
    assert garment.electrode_tests.count() == 1
    ask()
    assert garment.electrode_tests.count() == 0


def test_a_wrong_password_for_an_erasure_is_logged(cast, ask):
    assert ask(password="another").status_code == 400
    event = AuditEvent.objects.get(action="POST operations:erase")
    assert (event.kind, event.patient_id) == ("refused", cast.patient.pk)


@pytest.mark.parametrize(("reference", "kinds"), [("r-1", ["erasure"]), ("R-2", [])])
def test_an_erasure_is_found_by_its_reference(cast, ask, reference, kinds):
    ask()
    page = signed_in(cast.admin).get("/audit/", {"detail": reference}).context["page"]
    assert [event.kind for event in page] == kinds
