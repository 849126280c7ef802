"""Against a stand-in server on this machine, with a clock that only sleeping moves."""

import json
import os
import re
import threading
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from biozweb.cli.main import main
from biozweb.gateway import run, sender
from tests.devices.formats.samples import read, zipped

DROP = (None, {}, {})


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.posts.append(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.tokens.append(self.headers["Authorization"])
        stored = (202, {"id": str(uuid.uuid4())}, {})
        self.answer(*(self.server.script.pop(0) if self.server.script else stored))

    def do_GET(self):
        self.answer(200, self.server.session, {})

    def answer(self, status, body, headers):
        if status:
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

    def log_message(self, *args):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.posts, server.tokens, server.script = [], [], []
        server.session = {"status": "done", "verdict": "accept"}
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.005,)).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """`events` holds (second, action), for things that happen while the gateway sleeps."""
    clock = SimpleNamespace(now=0, pauses=[], events=[], monotonic=lambda: clock.now)

    def sleep(seconds):
        clock.now += seconds
        clock.pauses.append(seconds)
        while clock.events and clock.events[0][0] <= clock.now:
            clock.events.pop(0)[1]()

    clock.sleep = sleep
    monkeypatch.setattr(run, "time", clock)
    monkeypatch.setattr(sender, "time", clock)
    return clock


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("BIOZWEB_TOKEN", "secret")
    (tmp_path / "device").mkdir()
    (tmp_path / "device" / "a.csv").write_text("first sweep")
    return tmp_path / "device"


@pytest.fixture
def send(server, folder):
    return lambda *options: main(["send", str(folder), "--url", server.url, *options])


def interrupt():
    raise KeyboardInterrupt


def test_the_same_bytes_go_once_whatever_the_name_run_or_token(send, server, folder):
    (folder / "copy.csv").write_text("first sweep")
    assert send() == send() == send("--token", "another") == 0
    assert server.tokens == ["Bearer secret"]
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "copy.csv"]


def test_a_changed_file_is_sent_again(send, server, folder):
    send()
    (folder / "a.csv").write_text("second sweep")
    send()
    assert len(server.posts) == 2


def test_the_time_is_the_option_else_the_files_own_else_its_modification(send, server, folder):
    os.utime(folder / "a.csv", (1e9, 1e9))
    rows = "".join(f"{khz}000,{600 - khz},-30\n" for khz in range(5, 100, 5))
    head = "# measured_at: 2026-03-05T09:15\nfrequency_hz,resistance_ohm,reactance_ohm\n"
    (folder / "b.csv").write_text(head + rows)
    send()
    (folder / "c.csv").write_text(head + rows + "\n")
    send("--measured-at", "2026-04-01T08:00")
    times = [b"2001-09-09T01:46:40+00:00", b"2026-03-05T09:15:00", b"2026-04-01T08:00:00"]
    for time, post in zip(times, server.posts, strict=True):
        assert b'"measured_at"\r\n\r\n' + time + b"\r\n" in post


def test_passing_failures_are_retried_with_longer_pauses(send, server, clock):
    server.script = [DROP, (503, {}, {}), (200, "sign in", {}), (429, {}, {"Retry-After": "45"})]
    assert send("--settle-s", "0", "--wait-s", "0") == 0
    assert clock.pauses == sorted(clock.pauses)
    assert (len(server.posts), clock.pauses[-1]) == (5, 45)


def test_a_file_that_never_got_through_goes_next_time(send, server):
    server.script = [DROP] * 2
    assert (send("--retries", "1"), send()) == (4, 0)
    assert len(server.posts) == 3


def test_a_refusal_is_not_repeated_until_something_changes(send, server, folder, capsys):
    (folder / "b.csv").write_text("second sweep")
    server.script = [refusal := (400, {"detail": "No weight.\x1b[2J"}, {})]
    assert (send(), send(), len(server.posts)) == (1, 1, 2)
    assert capsys.readouterr().err.count("refused: No weight.?[2J") == 2
    server.script = [refusal]
    assert (send("--retry-refused"), send("--weight-kg", "75"), len(server.posts)) == (1, 0, 4)


@pytest.mark.parametrize(
    ("status", "cause"), [(401, "revoked"), (307, "never sent on"), (404, "Check --url")]
)
def test_a_wrong_token_or_address_stops_even_a_watch(send, server, folder, capsys, status, cause):
    (folder / "b.csv").write_text("second sweep")
    server.script = [(status, {}, {"Location": server.url + "/elsewhere/"})]
    assert (send("--watch"), len(server.posts)) == (3, 1)
    assert cause in capsys.readouterr().err


def test_a_growing_file_is_sent_only_when_whole(send, server, folder, clock):
    def write(length):
        return lambda: (folder / "a.csv").write_text("x" * length)

    clock.events = [(second, write(second)) for second in range(1, 9)]
    assert send() == 0
    assert [post.count(b"x" * 8) for post in server.posts] == [1]


def test_a_watch_outlasts_an_outage_and_sends_new_files(send, server, folder, clock):
    server.script = [DROP, DROP]
    clock.events = [(10, lambda: (folder / "b.csv").write_text("second sweep")), (99, interrupt)]
    assert send("--watch", "--retries", "0") == 0
    assert [b"first" in post for post in server.posts] == [True, False, True, False]


def test_only_finished_files_of_the_folder_itself_are_sent(send, server, folder):
    for name in (".hidden", "b.csv.part", "Thumbs.db", "../private.txt"):
        (folder / name).write_text(name)
    (folder / "link.csv").symlink_to(folder.parent / "private.txt")
    assert (send("--state-dir", str(folder)), len(server.posts)) == (0, 1)


def test_empty_and_oversized_files_are_refused_without_a_request(send, server, folder):
    (folder / "a.csv").write_text("")
    (folder / "big.csv").touch()
    os.truncate(folder / "big.csv", 101_000_000)
    assert (send(), server.posts) == (1, [])


def test_nothing_is_sent_if_it_could_not_be_recorded(send, server, folder, capsys):
    assert (send("--state-dir", str(folder / "a.csv")), server.posts) == (3, [])
    assert "--state-dir" in capsys.readouterr().err


def test_a_slow_analysis_does_not_hold_the_gateway(send, server, capsys):
    server.session = {"status": "pending"}
    assert send() == 0
    assert "no verdict yet" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("url", "warns"),
    [("http://unit.invalid", True), ("https://unit.invalid", False), ("http://[::1]", False)],
)
def test_plain_http_off_this_machine_is_warned_of(folder, capsys, url, warns):
    (folder / "a.csv").unlink()  # With nothing to send, no connection is made.
    assert main(["send", str(folder), "--url", url]) == 0
    assert ("plain http" in capsys.readouterr().err) == warns


@pytest.mark.parametrize(
    "options",
    [("--url", "unit"), ("--token", "a b"), ("--measured-at", "today"), ("--weight-kg", "0")],
)
def test_wrong_options_are_refused(send, options):
    with pytest.raises(SystemExit, match="2"):
        send(*options)


@pytest.mark.parametrize(("code", "adds"), [("no-weight", True), ("weight-jump", False)])
def test_a_missing_weight_is_to_be_added_and_not_checked(send, server, capsys, code, adds):
    flag = {"code": code, "message": "The cause.", "action": "Check it."}
    server.session = {"status": "done", "verdict": "caution", "flags": [flag]}
    send()
    said = capsys.readouterr().out
    assert ("add the weight" in said, "The cause. Check it." in said) == (adds, not adds)


def test_a_wfdb_record_goes_only_as_a_zip(send, server, folder, capsys):
    samples = (15_000 + 200 * np.sin(np.arange(512) / 9)).astype("<i2").tobytes()
    assert read(samples).facts.format == "goe-mf"  # What the server would make of them alone.
    record = {"r.hea": b"r 1 100 512\nz.dat 16 500/Ohm\n", "z.dat": samples}
    for name, content in (record | {"r.zip": zipped(record), "z.get": samples * 2}).items():
        (folder / name).write_bytes(content)
    assert send() == 1
    names = [re.search(rb'filename="(.*)"', post)[1] for post in server.posts]
    assert sorted(names) == [b"a.csv", b"r.zip", b"z.get"]
    assert capsys.readouterr().err.count("in one zip") == 2
