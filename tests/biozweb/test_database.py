import pytest
from django.db import connection

from biozweb.patients.models import Patient
from biozweb.web.locks import lock_row


def test_a_connection_is_set_up_for_its_database(db):
    wanted = {
        "postgresql": {"SHOW max_parallel_workers_per_gather": "0", "SHOW jit": "off"},
        "sqlite": {"PRAGMA synchronous": 2, "PRAGMA secure_delete": 1},
    }[connection.vendor]
    with connection.cursor() as cursor:
        for question, answer in wanted.items():
            cursor.execute(question)
            assert cursor.fetchone() == (answer,)


def test_locking_a_row_that_is_gone_says_so(cast):
    lock_row(Patient, cast.patient.pk)
    with pytest.raises(Patient.DoesNotExist):
        lock_row(Patient, cast.clinician.pk)
