"""Each figure of docs/performance/unit.md, against real processes."""

import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import harmonic_mean
from uuid import UUID

from django.db.models import Count, F

from benchmarks.servers import Server, running, serving, wait_for
from benchmarks.timings import cpu_seconds, family, peak_mb, resident_mb, seconds_taken, spread
from benchmarks.unit.people import People, Sitting
from biozweb.celery import app
from biozweb.measurements import jobs
from biozweb.measurements.models import Session, Status
from biozweb.patients.models import Patient
from biozweb.recordings.models import Recording, Stage
from biozweb.recordings.models.recording import WORKING

_CELERY = [sys.executable, "-m", "celery", "-A", "biozweb"]
_SHORT = "celery"
_SENDERS = 4
_TARGET_PER_S = 30
_PAGES = 100
_WARM_UP = 60
_ROUNDS = 4
_BURST, _STEADY, _BACKLOG = 900, 600, 300


def report(figure: str, value: str) -> None:
    print(f"  {figure:<58}{value}", flush=True)


@dataclass
class Unit:
    server: Server
    env: dict[str, str]
    postgres_pid: int
    people: People = field(default_factory=People)

    @contextmanager
    def worker(self, name: str, concurrency: int, queue: str = _SHORT) -> Iterator[int]:
        """Its process id, once it answers. The command is that of docker-compose.yml."""
        options = ["--queues", queue, "--concurrency", str(concurrency), "--hostname", _node(name)]
        command = [*([] if queue == _SHORT else ["nice"]), *_CELERY, "worker", *options]
        with running(command, self.server.data_dir / f"{name}.log", **self.env) as process:
            wait_for(lambda: app.control.ping([_node(name)], timeout=0.5), "a worker")
            yield process.pid

    def send(self, sittings: Sequence[Sitting], per_s: float = float("inf")) -> list[str]:
        began = time.perf_counter()

        def in_turn(number: int) -> str:
            time.sleep(max(began + number / per_s - time.perf_counter(), 0))
            return sittings[number].send(self.server)

        with ThreadPoolExecutor(_SENDERS) as senders:
            return list(senders.map(in_turn, range(len(sittings))))

    def warm_up(self) -> list[str]:
        ids = self.send(self.people.sittings(_WARM_UP))
        _wait_until_analysed()
        return ids


def measure(folder: Path, env: dict[str, str], postgres_pid: int) -> None:
    with (
        serving(folder, "--quiet", **env) as server,
        running([*_CELERY, "beat"], folder / "beat.log", **env),
    ):
        unit = Unit(server, env, postgres_pid)
        with unit.worker("short", concurrency=2) as worker_pid:
            _pages(unit, unit.warm_up())
            memory = [_memory_mb(unit, worker_pid)]
            _burst(unit, worker_pid)
            memory.append(_memory_mb(unit, worker_pid))
            _steady(unit)
            _upload_to_result(unit, "idle")
            memory.append(_memory_mb(unit, worker_pid))
            _beside_a_night(unit)
            _nights_arrive(unit, "four nights arrive", unit.people.night(), 4)
            _nights_arrive(unit, "a CSV night arrives", unit.people.night(as_text=True), 1)
        for name, sizes in zip(
            ("Web process", "Largest worker process"), zip(*memory, strict=True), strict=True
        ):
            report(f"{name}: warm, after the burst, at the end", _megabytes(sizes))
        _second_worker(unit)


def _pages(unit: Unit, session_ids: Sequence[str]) -> None:
    patients = [f"/patients/{pk}/" for pk in unit.people.next_patients(_PAGES)]
    for figure, paths in {
        "Worklist": ["/worklist/"] * _PAGES,
        "Patient's page with its data": patients,
        "The chart of the whole record": [f"{path}chart/" for path in patients],
        "The list of all sessions": [f"{path}sessions/" for path in patients],
        "A session's page": [f"/sessions/{pk}/" for pk in session_ids],
        "Peer: /healthz": ["/healthz"] * _PAGES,
    }.items():
        unit.people.open_page(unit.server, paths[-1])
        seconds = [seconds_taken(unit.people.open_page, unit.server, path) for path in paths]
        report(f"{figure}, 95th percentile", spread(seconds))


def _burst(unit: Unit, worker_pid: int) -> None:
    sittings = unit.people.sittings(_BURST)
    pids = {"web": unit.server.process.pid, "worker": worker_pid, "PostgreSQL": unit.postgres_pid}
    before = {name: cpu_seconds(pid) for name, pid in pids.items()}
    began = time.perf_counter()
    ids = unit.send(sittings)
    _wait_until_analysed()
    rate = len(ids) / (time.perf_counter() - began)
    report("Uploaded and fully analysed, flat out", f"{rate:.1f} a second ({_tally(ids)})")
    used = {name: 1000 * (cpu_seconds(pid) - before[name]) / len(ids) for name, pid in pids.items()}
    report("  CPU a session", ", ".join(f"{name} {ms:.0f} ms" for name, ms in used.items()))


def _steady(unit: Unit) -> None:
    """Senders fall behind if the server is slow, so the lag counts from their schedule."""
    sittings = unit.people.sittings(_STEADY)
    began = time.perf_counter()
    ids = unit.send(sittings, _TARGET_PER_S)
    _wait_until_analysed()
    lag_s = time.perf_counter() - began - (len(ids) - 1) / _TARGET_PER_S
    figure = f"Offered at {_TARGET_PER_S} a second: all done after the last"
    report(figure, f"{lag_s:.1f} s ({_tally(ids)})")


def _upload_to_result(unit: Unit, condition: str) -> None:
    sittings = unit.people.sittings(_PAGES)
    seconds = [seconds_taken(sitting.send_and_wait, unit.server) for sitting in sittings]
    report(f"Upload to result, 95th percentile, {condition}", spread(seconds))


def _beside_a_night(unit: Unit) -> None:
    night = unit.people.night()
    with unit.worker("long", concurrency=1, queue="long"):
        recording = Recording.objects.filter(session=UUID(night.send(unit.server)))
        _upload_to_result(unit, "beside a night")
        if not recording.filter(status__in=WORKING).exists():
            raise RuntimeError("The night was not being analysed throughout.")
        wait_for(recording.filter(status=Stage.SEPARATING).exists, "the night", 300, 0.2)
        # The rest of its separation would only make the run longer.
        recording.update(status=Stage.DONE, revision=F("revision") + 1)
    _wait_until_analysed()


def _nights_arrive(unit: Unit, what: str, night: Sitting, count: int) -> None:
    """All at once, while sweeps are sent one after another. No worker takes the nights."""
    nights = [replace(sitting, content=night.content) for sitting in unit.people.sittings(count)]
    sweeps, seconds = unit.people.sittings(_PAGES), []
    with ThreadPoolExecutor(count) as senders:
        sent = [senders.submit(each.send, unit.server) for each in nights]
        while sweeps and not all(each.done() for each in sent):
            seconds.append(seconds_taken(sweeps.pop().send_and_wait, unit.server))
    ids = [UUID(each.result()) for each in sent]
    pid = unit.server.process.pid
    report(f"Upload to result, 95th percentile, as {what}", spread(seconds))
    report("  Web process: its peak, afterwards", _megabytes([peak_mb(pid), resident_mb(pid)]))
    Recording.objects.filter(session__in=ids).update(status=Stage.FAILED)
    jobs.request_analyses(Session.objects.filter(pk__in=ids))
    _wait_until_analysed()


def _second_worker(unit: Unit) -> None:
    """In turns, since a backlog takes seconds and a shared machine's speed changes as fast."""
    with unit.worker("first", concurrency=1), unit.worker("second", concurrency=1):
        unit.warm_up()
        turns = [_backlog(unit, count) for _ in range(_ROUNDS) for count in (1, 2)]
    finished, stored = zip(*turns, strict=True)
    ones, twos = finished[::2], finished[1::2]
    one, two = harmonic_mean(ones), harmonic_mean(twos)
    gains = ", ".join(f"{b / a:.2f}" for a, b in zip(ones, twos, strict=True))
    report("Peer: uploads alone, with the workers paused", f"{harmonic_mean(stored):.0f} a second")
    report("A backlog: one worker, two workers", f"{one:.1f}, {two:.1f} a second")
    report("  The gain, and that of each round", f"{two / one:.2f} times ({gains})")


def _backlog(unit: Unit, workers: int) -> tuple[float, float]:
    """How many sessions a second the workers finish, and how many were stored while they paused."""
    nodes = [_node("first"), _node("second")]
    app.control.cancel_consumer(_SHORT, destination=nodes, reply=True)
    sittings = unit.people.sittings(_BACKLOG)
    time.sleep(2)  # A worker's last request to Redis for a message is still open for a second.
    stored_s = seconds_taken(unit.send, sittings)
    waiting = Session.objects.filter(status=Status.PENDING).count()
    app.control.add_consumer(_SHORT, destination=nodes[:workers], reply=True)
    return waiting / seconds_taken(_wait_until_analysed), len(sittings) / stored_s


def _wait_until_analysed() -> None:
    """No session waits, and every summary with its alerts is of the patient's latest data."""
    pending = Session.objects.filter(status=Status.PENDING)
    behind = Patient.objects.filter(summary__revision__lt=F("revision"))
    wait_for(lambda: not pending.exists() and not behind.exists(), "the workers", 300, 0.05)


def _tally(ids: Sequence[str]) -> str:
    with_figures = Session.objects.filter(pk__in=ids, status=Status.DONE).usable()
    whole = with_figures.annotate(count=Count("results")).filter(count=1).count()
    return f"{len(ids)} sent, {len(ids) - whole} lost"


def _memory_mb(unit: Unit, worker_pid: int) -> tuple[float, float]:
    return resident_mb(unit.server.process.pid), max(map(resident_mb, family(worker_pid)))


def _megabytes(sizes: Sequence[float]) -> str:
    return ", ".join(f"{mb:.0f}" for mb in sizes) + " MB"


def _node(name: str) -> str:
    return f"{name}@benchmark"
