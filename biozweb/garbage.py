"""Memory, set for a process that serves for days."""

import ctypes
import gc
import mmap
import platform
from collections.abc import Iterable
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.db import connections

# A patient's page makes tens of thousands of small objects. By default every 700 start a pass.
_ALLOCATIONS_PER_PASS = 100_000
_LARGE_BYTES = 4 << 20
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # From glibc's malloc.h.
_SIZES = Path("/proc/self/statm")


def settle() -> None:
    """Call once all is loaded. Full passes then skip the modules, which took most of their time."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_PER_PASS)


def giving_back(application: WSGIApplication) -> WSGIApplication:
    """Each thread would else keep the room that a night's recording took. Needs glibc."""
    if platform.libc_ver()[0] != "glibc" or not _SIZES.exists():
        return application
    libc = ctypes.CDLL(None)
    for option in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):  # Left alone, they rise with each peak.
        libc.mallopt(option, _LARGE_BYTES)

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        before = _resident_bytes()
        response = application(environ, start_response)
        if _resident_bytes() - before > 2 * _LARGE_BYTES:
            connections.close_all()  # libpq never shrinks its buffers.
            gc.collect()
            libc.malloc_trim(0)
        return response

    return answer


def _resident_bytes() -> int:
    return int(_SIZES.read_bytes().split()[1]) * mmap.PAGESIZE
