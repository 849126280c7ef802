"""Waiting times, and what a running process has used. Linux only."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np


def seconds_taken(action: Callable[..., object], *args: object) -> float:
    began = time.perf_counter()
    action(*args)
    return time.perf_counter() - began


def spread(seconds: Sequence[float], percentile: int = 95) -> str:
    median, high = 1000 * np.percentile(seconds, [50, percentile])
    return f"{high:.0f} ms (median {median:.0f}, n = {len(seconds)})"


def family(pid: int) -> list[int]:
    """A process and its children."""
    return [pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]


def resident_mb(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def peak_mb(pid: int) -> float:
    after_name = Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2]
    return int(after_name.split()[0]) * 1024 / 1e6


def cpu_seconds(pid: int) -> float:
    """Of the process and its children, living or ended."""
    ticks = 0
    for each in family(pid):
        try:
            fields = Path(f"/proc/{each}/stat").read_text().rpartition(")")[2].split()
        except OSError:
            continue
        ticks += sum(map(int, fields[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")
