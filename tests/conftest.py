import os
import shutil

import pytest
from django.core.cache import cache
from django.utils import timezone, translation
from filelock import FileLock
from hypothesis import settings

from biozweb import garbage
from tests.servers import finish_recordings, serving

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _tasks_are_known():
    """A task runs in place only if its module was imported."""
    from biozweb.celery import app

    app.loader.import_default_modules()


@pytest.fixture
def cast(db):
    from tests.kit import make_cast

    yield make_cast()
    cache.clear()
    timezone.deactivate()
    translation.deactivate()


@pytest.fixture(scope="session")
def demo_template(tmp_path_factory):
    """The data folder of a demo that was built and stopped. Copy it; never serve it."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    with FileLock(shared / "demo.lock"):  # The first worker builds it for all.
        if not (shared / "demo").exists():
            draft = tmp_path_factory.mktemp("draft")
            with serving(draft, "--demo") as server:
                finish_recordings(server)
            draft.rename(shared / "demo")
    return shared / "demo"


@pytest.fixture(scope="module")
def demo(demo_template, tmp_path_factory):
    """A real `biozweb serve --demo`, fresh for each test module."""
    folder = tmp_path_factory.mktemp("server") / "data"
    shutil.copytree(demo_template, folder)
    with serving(folder, "--demo") as server:
        yield server


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        asks = {"db", "transactional_db"} & set(item.fixturenames)
        if asks or item.get_closest_marker("django_db"):
            item.add_marker("database")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_finish(session):
    """Files with real processes first, so that no worker is left alone with one at the end."""
    garbage.settle()
    places = {"reliability": 0, "browser": 1}
    session.items.sort(key=lambda item: places.get(item.path.parent.name, 2))
