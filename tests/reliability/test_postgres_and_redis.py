"""Real processes, a real PostgreSQL and a real Redis, each hurt in turn."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pytest
from celery import Celery

from tests.kit import sweep_csv
from tests.reliability.harness import CELERY, acknowledged, send, small_unit
from tests.servers import Server, running, serving, wait_for
from tests.services import Postgres, Redis, own_postgres, own_redis

WORKER = [*CELERY, "worker", "--concurrency=1", "--without-mingle", "--without-gossip"]
POISONED_WORKER = [*WORKER, "--include=tests.reliability.poison"]


@dataclass
class Unit:
    server: Server
    postgres: Postgres
    redis: Redis
    token: str
    worker_pid: int

    def one(self, sql):
        return self.postgres.query(sql)[0][0]

    def publish(self, task, *args):
        with Celery(broker=self.redis.url, set_as_current=False) as app:
            app.send_task(task, args)

    def let_time_pass(self):
        """What two minutes and the scheduler would do."""
        self.postgres.query(
            "UPDATE measurements_session SET queued_at = queued_at - interval '2 minutes', "
            "claimed_at = claimed_at - interval '2 minutes' WHERE status = 'pending'"
        )
        self.publish("measurements.requeue_overdue")

    def assert_one_result(self, session_id):
        assert self.server.result(self.token, session_id)["verdict"] == "accept"
        count = f"SELECT count(*) FROM measurements_result WHERE session_id = '{session_id}'"
        assert self.one(count) == 1

    def analysing_process(self):
        children = Path(f"/proc/{self.worker_pid}/task/{self.worker_pid}/children")
        return wait_for(lambda: children.read_text().split(), "the worker's child")[0]

    @contextmanager
    def caught_storing(self):
        """Yields an upload whose worker is held at the moment that it writes the result."""
        with psycopg.connect(self.postgres.url()) as blocker:
            blocker.execute("LOCK TABLE measurements_result IN SHARE MODE")
            session_id = acknowledged(self.server, self.token)
            waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
            wait_for(lambda: self.one(waiting), "the worker to write")
            yield session_id


@pytest.fixture(scope="module")
def unit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unit")
    with own_postgres() as postgres, own_redis() as redis:
        env = {"DATABASE_URL": postgres.url(), "REDIS_URL": redis.url}
        token = small_unit(BIOZWEB_DATA_DIR=str(folder), **env)["patient"]
        with (
            running(
                POISONED_WORKER, folder / "worker.log", BIOZWEB_DATA_DIR=str(folder), **env
            ) as worker,
            serving(folder, **env) as server,
        ):
            yield Unit(server, postgres, redis, token, worker.pid)


def test_an_upload_goes_through_redis_and_a_real_worker(unit):
    unit.assert_one_result(acknowledged(unit.server, unit.token))
    wait_for(lambda: unit.one("SELECT count(*) FROM review_summary"), "the worklist to follow")
    assert unit.server.call("GET", "/readyz")[0] == 200


def test_one_upload_sent_many_times_at_once_is_one_session(unit):
    content = sweep_csv()
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: send(unit.server, unit.token, content), range(4)))
    assert sorted(status for status, _ in answers) == [200, 200, 200, 202]
    (session_id,) = {body["id"] for _, body in answers}
    unit.assert_one_result(session_id)


def test_a_task_delivered_twice_gives_one_result(unit):
    with unit.caught_storing() as session_id:
        unit.publish("measurements.analyse_sessions", session_id)
    unit.assert_one_result(acknowledged(unit.server, unit.token))  # It queued behind the second.
    unit.assert_one_result(session_id)


def test_a_worker_killed_in_mid_task_loses_nothing(unit):
    with unit.caught_storing() as session_id:
        os.kill(int(unit.analysing_process()), signal.SIGKILL)
    unit.let_time_pass()
    unit.assert_one_result(session_id)


def test_dropped_database_connections_lose_nothing(unit):
    with unit.caught_storing() as session_id:
        unit.postgres.query(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid <> pg_backend_pid() "
            "AND backend_type = 'client backend' AND query NOT LIKE 'LOCK%'"
        )
    unit.let_time_pass()
    unit.assert_one_result(session_id)


def test_nothing_is_acknowledged_while_the_database_is_down(unit):
    content = sweep_csv()
    unit.postgres.stop()
    try:
        status, body = send(unit.server, unit.token, content)
        health = unit.server.call("GET", "/healthz")[0]
    finally:
        unit.postgres.start()
    assert (status, health) == (503, 503)
    assert "send it again" in body["detail"]
    unit.assert_one_result(acknowledged(unit.server, unit.token, content))


def test_a_file_that_kills_its_worker_is_set_aside_and_holds_up_nobody(unit):
    poison = acknowledged(unit.server, unit.token, weight_kg=66.6)
    tries = f"SELECT tries FROM measurements_session WHERE id = '{poison}'"
    for attempt in (1, 2, 3):
        wait_for(lambda: unit.one(tries) == attempt, "another try")  # noqa: B023
        unit.assert_one_result(acknowledged(unit.server, unit.token))
        unit.let_time_pass()
    assert unit.server.result(unit.token, poison)["status"] == "failed"


def test_uploads_go_on_while_redis_is_down_and_are_analysed_once_it_is_back_empty(unit):
    unit.redis.stop()
    try:
        session_id = acknowledged(unit.server, unit.token)
        ready = unit.server.call("GET", "/readyz")
    finally:
        unit.redis.start()
    assert (ready[0], ready[1]["broker"]) == (503, False)
    unit.let_time_pass()
    unit.assert_one_result(session_id)


def test_the_schedule_locks_sessions_in_the_order_that_a_batch_does(unit):
    ids = sorted(acknowledged(unit.server, unit.token) for _ in range(4))
    for session_id in ids:
        unit.assert_one_result(session_id)
    for minutes, session_id in enumerate(reversed(ids)):  # Any other order is then the reverse.
        unit.postgres.query(
            f"UPDATE measurements_session SET status = 'pending', queued_at = now() - interval "
            f"'{9 - minutes} minutes' WHERE id = '{session_id}'"
        )
    lock = "SELECT 1 FROM measurements_session WHERE id = %s FOR NO KEY UPDATE NOWAIT"
    with psycopg.connect(unit.postgres.url()) as batch:
        batch.execute(lock, ids[:1])
        unit.publish("measurements.requeue_overdue")
        waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        wait_for(lambda: unit.one(waiting), "the schedule to wait")
        assert [batch.execute(lock, [pk]).rowcount for pk in ids[1:]] == [1] * 3
    assert {unit.server.result(unit.token, pk)["status"] for pk in ids} == {"done"}
