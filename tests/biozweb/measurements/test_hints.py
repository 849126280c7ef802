from queue import SimpleQueue

from biozweb.measurements import hints
from biozweb.measurements.hints import Hints


def gathering(**options):
    sent = SimpleQueue()
    return Hints(lambda *ids: sent.put(ids), **options), sent


def all_of(sent):
    return [sent.get() for _ in range(sent.qsize())]


def test_outside_a_rush_each_goes_at_once(monkeypatch):
    seconds = iter(range(100))
    monkeypatch.setattr(hints, "monotonic", lambda: next(seconds))
    gatherer, sent = gathering(most=5, hold_s=5)
    for number in range(20):
        gatherer.add(number)
    assert all_of(sent) == [(number,) for number in range(20)]


def test_a_rush_goes_in_full_messages_and_each_session_once():
    gatherer, sent = gathering(most=5, hold_s=600)
    for number in range(19):
        gatherer.add(number)
    assert all_of(sent)[6:] == [(6,), (7, 8, 9, 10, 11), (12, 13, 14, 15, 16)]
    gatherer.flush()
    assert all_of(sent) == [(17, 18)]


def test_the_end_of_a_rush_is_sent_without_another_upload(monkeypatch):
    monkeypatch.setattr(hints, "monotonic", lambda: 0.0)
    gatherer, sent = gathering(most=5, hold_s=0.01)
    for number in range(8):
        gatherer.add(number)
    assert [sent.get(timeout=60) for _ in range(8)] == [(number,) for number in range(8)]
