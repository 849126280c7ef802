import subprocess
import sys

import pytest

from biozweb import long_worker
from biozweb.celery import app


def test_a_task_that_hangs_is_killed(monkeypatch):
    monkeypatch.setitem(app.conf, "CELERY_TASK_TIME_LIMIT", 0.1)
    hanging = [sys.executable, "-c", "import time; time.sleep(60)"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(hanging, **pipes) as process:
        with pytest.raises(ValueError, match="Expecting value"):
            long_worker._hand_over(process, ("recordings.analyse", []))
        assert process.wait() == -9
