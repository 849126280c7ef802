from django.db import connection


def test_a_connection_is_set_up_for_its_database(db):
    wanted = {
        "postgresql": {"SHOW max_parallel_workers_per_gather": "0", "SHOW jit": "off"},
        "sqlite": {"PRAGMA synchronous": 2, "PRAGMA secure_delete": 1},
    }[connection.vendor]
    with connection.cursor() as cursor:
        for question, answer in wanted.items():
            cursor.execute(question)
            assert cursor.fetchone() == (answer,)
