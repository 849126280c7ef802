"""Telling the workers of new sessions: at once, or in a rush several to a message.

A batch costs a worker less than half as much a session. What is held when the process dies is
pending in the database, where the schedule finds it.
"""

import threading
from collections import deque
from collections.abc import Callable
from time import monotonic

_RUSH = 8  # This many within `hold_s` are a rush.


class Hints:
    def __init__(self, send: Callable[..., None], *, most: int, hold_s: float) -> None:
        self._send, self._most, self._hold_s = send, most, hold_s
        self._lock = threading.Lock()
        self._times: deque[float] = deque(maxlen=_RUSH)
        self._held: list[str] = []

    def add(self, session_id: str) -> None:
        with self._lock:
            self._times.append(now := monotonic())
            rush = len(self._times) == _RUSH and now - self._times[0] < self._hold_s
            self._held.append(session_id)
            if rush and len(self._held) == 1:
                timer = threading.Timer(self._hold_s, self.flush)
                timer.daemon = True
                timer.start()
            if (rush or len(self._held) > 1) and len(self._held) < self._most:
                return
        self.flush()

    def flush(self) -> None:
        with self._lock:
            held, self._held = self._held, []
        if held:
            self._send(*held)
