"""The Celery application: `celery -A biozweb worker`, or embedded in `biozweb serve`."""

import logging
import os
from functools import partial

from celery import Celery, Task, signals
from django.db import close_old_connections, transaction
from kombu.exceptions import OperationalError

from biozweb import garbage

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "biozweb.settings")


class _Task(Task):
    def before_start(self, *_: object) -> None:
        """As before a request: the database connection is kept, unless it is old or broken."""
        if not self.request.is_eager:
            close_old_connections()


app = Celery("biozweb", task_cls=_Task)
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()  # The current app is per thread; the server's threads need this one too.

logger = logging.getLogger(__name__)


@signals.worker_process_init.connect
def _settle(**_: object) -> None:
    garbage.settle()


def queue_on_commit(task_name: str, *args: object) -> None:
    """Tell a worker. Only a hint: the database says what is due, and a schedule looks there."""
    transaction.on_commit(partial(publish, task_name, *args))


def publish(task_name: str, *args: object) -> None:
    """For what is committed already."""
    try:
        app.signature(task_name, args).apply_async(retry=False)
    except OperationalError:
        logger.warning("The broker is unreachable; %s will be queued later.", task_name)
