"""The embedded set-up's worker for the long queue: a thread that feeds a process of its own.

In a thread alone, a night's analysis would share one interpreter lock with every page and sweep,
and a file that exhausted the memory would take the server with it. The in-memory broker does not
reach across processes, so messages travel as lines of JSON: one task in, what it queued out.
"""

import json
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from kombu import Connection

from biozweb.celery import app

logger = logging.getLogger(__name__)

_IDLE_S = 60  # Then the process ends, and gives its memory back.
_POLL_S = 0.05

_Task = tuple[str, list[Any]]


def serve() -> None:
    """Runs in the server until the server ends."""
    process = None
    with app.connection_for_read(transport_options={"polling_interval": _POLL_S}) as broker:
        waiting = broker.SimpleQueue(app.amqp.queues["long"], no_ack=True)
        while True:
            try:
                task = _task_in(waiting.get(timeout=_IDLE_S))
            except Empty:
                _stop(process)
                process = None
                continue
            try:
                process = process or _start()
                for name, args in _hand_over(process, task):
                    app.signature(name, args).apply_async()
            except (OSError, ValueError):
                # The database still says what is due, and counts the tries.
                logger.exception("The process for long work ended during %s%s.", *task)
                _stop(process)
                process = None


def _task_in(message: Any) -> _Task:
    return message.headers["task"], message.payload[0]


def _start() -> subprocess.Popen[str]:
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=threads | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the server, whose end this process follows.
    )


def _hand_over(process: subprocess.Popen[str], task: _Task) -> list[_Task]:
    assert process.stdout is not None
    watchdog = threading.Timer(app.conf.task_time_limit, process.kill)
    watchdog.daemon = True
    watchdog.start()
    try:
        print(json.dumps(task), file=process.stdin, flush=True)
        return list(json.loads(process.stdout.readline()))
    finally:
        watchdog.cancel()


def _stop(process: subprocess.Popen[str] | None) -> None:
    if process:
        with suppress(OSError), process:
            process.kill()


def _work() -> None:
    """Runs in the process. It ends at once when the server does, even in the middle of a task."""
    import django
    from django.db import close_old_connections

    lines: SimpleQueue[str] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    replies, sys.stdout = sys.stdout, sys.stderr
    if hasattr(os, "nice"):
        os.nice(5)
    django.setup()
    app.loader.import_default_modules()
    with app.connection_for_read() as broker:
        while True:
            name, args = json.loads(lines.get())
            close_old_connections()
            app.tasks[name].run(*args)
            print(json.dumps(list(_queued(broker))), file=replies, flush=True)


def _queued(broker: Connection) -> Iterator[_Task]:
    for queue in app.amqp.queues.values():
        with broker.SimpleQueue(queue, no_ack=True) as waiting, suppress(Empty):
            while True:
                yield _task_in(waiting.get_nowait())


if __name__ == "__main__":
    _work()
