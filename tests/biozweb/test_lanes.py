import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import pytest

from benchmarks.servers import wait_for
from biozweb.lanes import LARGE_BODY_BYTES
from biozweb.server import create_server

LARGE = bytes(LARGE_BODY_BYTES + 1)
MORE_THAN_THE_THREADS = 6


class Application:
    """Holds each large request until it is released."""

    def __init__(self):
        self.release = threading.Event()
        self.begun = []

    def __call__(self, environ, start_response):
        size = len(environ["wsgi.input"].read())
        if size == len(LARGE):
            self.begun.append(size)
            self.release.wait(60)
        start_response("200 OK", [])
        return [b"%d" % size]


@pytest.fixture
def served():
    application = Application()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = create_server(application, listener)
        loop = threading.Thread(target=server.run, daemon=True)
        loop.start()
        yield application, server
        application.release.set()
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
        loop.join(20)


def post(server, body):
    connection = HTTPConnection("127.0.0.1", server.effective_port, timeout=30)
    try:
        connection.request("POST", "/", body)
        return int(connection.getresponse().read())
    finally:
        connection.close()


@pytest.mark.parametrize("chunked", [False, True])
def test_large_uploads_take_turns_and_hold_up_nobody_else(served, chunked):
    application, server = served

    def received():
        return sum(bool(each.requests) for each in list(server.active_channels.values()))

    with ThreadPoolExecutor(MORE_THAN_THE_THREADS) as senders:
        bodies = [iter([LARGE]) if chunked else LARGE for _ in range(MORE_THAN_THE_THREADS)]
        nights = [senders.submit(post, server, body) for body in bodies]
        wait_for(lambda: application.begun and received() == len(nights), "the bodies")

        assert post(server, b"a sweep") == 7
        assert post(server, None) == 0
        assert len(application.begun) == 1

        application.release.set()
        assert [night.result() for night in nights] == [len(LARGE)] * len(nights)
