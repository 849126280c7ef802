"""The real settings, with a throwaway data folder and tasks run in place."""

import atexit
import os
import shutil
import tempfile

os.environ["BIOZWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="biozweb-tests-")
atexit.register(shutil.rmtree, os.environ["BIOZWEB_DATA_DIR"], ignore_errors=True)

from biozweb.settings import *  # noqa: F403
from biozweb.settings import STATIC_ROOT, STORAGES

CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = True
RUSH_HOLD_S = 0  # Or a timer's thread would run the task, outside the test's transaction.
REQUIRE_SECOND_FACTOR = False  # Its own tests turn it on.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
STORAGES["staticfiles"] = {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"}
STATIC_ROOT.mkdir()
