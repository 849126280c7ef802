"""Large uploads are answered one at a time, by a thread of their own."""

from typing import Any

from waitress.task import ThreadedTaskDispatcher

LARGE_BODY_BYTES = 4_000_000  # About an hour's recording.


class Lanes:
    """Stands in for waitress's dispatcher, which gets a request once all of its body has come.

    A few nights sent together would else fill every thread, and their memory would add up.
    """

    def __init__(self, ordinary: ThreadedTaskDispatcher) -> None:
        self._ordinary = ordinary
        self._large = ThreadedTaskDispatcher()
        self._large.set_thread_count(1)

    def add_task(self, channel: Any) -> None:
        body = channel.requests[0].body_rcv
        is_large = body is not None and len(body) > LARGE_BODY_BYTES
        (self._large if is_large else self._ordinary).add_task(channel)

    def shutdown(self) -> None:
        self._ordinary.shutdown()
        self._large.shutdown()
