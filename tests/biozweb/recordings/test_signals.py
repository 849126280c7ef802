from math import inf

import numpy as np
import pytest

from analysis.thoracic.signal import Signal
from biozweb.measurements.files import IncomingFile, read_upload
from biozweb.measurements.recorder import ChannelChoice
from biozweb.recordings import channels
from biozweb.recordings.signals import read_outline, read_span
from devices.formats.edf import write_edf
from devices.formats.types import FileFacts, RecordingFile
from tests.kit import measure

RATE_HZ, SPIKE, GAP = 250, 1_234_567, slice(500_000, 560_000)


@pytest.fixture
def samples():
    samples = np.random.default_rng(0).normal(size=2_000_003).astype(np.float32).astype(float)
    samples[SPIKE], samples[GAP] = 50, np.nan
    return samples


@pytest.fixture
def recording(cast, samples):
    file = RecordingFile(FileFacts(format="edf"), (Signal(samples, RATE_HZ, "mV", "ECG"),))
    return channels.store(measure(cast.patient).uploads.get(), 1, file, ChannelChoice())


def test_a_span_is_the_samples_that_were_sent(recording, samples):
    for start_s, end_s, wanted in [
        (0, inf, slice(None)),
        (260, 530, slice(65_000, 132_500)),
        (-5, 1, slice(250)),
        (9000, 9060, slice(0)),
    ]:
        np.testing.assert_array_equal(
            read_span(recording, "ecg", start_s, end_s).samples, samples[wanted]
        )
    assert read_span(recording, "impedance", 0, 60) is None


@pytest.mark.parametrize("huge", [1e300, -1e300])
def test_a_sample_too_large_to_store_becomes_a_gap(cast, huge):
    signal = Signal(np.array([1, np.nan, huge, 2]), RATE_HZ, "mV", "ECG")
    file = RecordingFile(FileFacts(format="csv"), (signal,))
    stored = channels.store(measure(cast.patient).uploads.get(), 1, file, ChannelChoice())
    np.testing.assert_array_equal(read_span(stored, "ecg", 0, inf).samples, [1, np.nan, np.nan, 2])


def test_an_uploaded_edf_is_read_in_the_room_that_it_is_stored_in(samples):
    content = write_edf([Signal(samples[:2500], RATE_HZ, "mV", "ECG")])
    ((file,),) = read_upload([IncomingFile("night.edf", content)])
    assert file.channels[0].samples.nbytes == 4 * 2500


@pytest.mark.parametrize("reach_s", [1, 30, 600, 9000])
def test_no_reduction_loses_a_single_spike(recording, reach_s):
    at_s = SPIKE / RATE_HZ
    times_s, values, _ = read_outline(
        recording, recording.channel("ecg"), at_s - reach_s, at_s + reach_s, 400
    )
    assert 200 < len(values) <= 801
    assert np.nanmax(values) == 50
    assert times_s[np.nanargmax(values)] == pytest.approx(at_s, abs=reach_s / 100)


def test_a_gap_stays_a_gap(recording):
    times_s, values, _ = read_outline(recording, recording.channel("ecg"), 0, 8000, 1000)
    assert times_s[np.isnan(values)][[0, -1]] == pytest.approx([2000, 2240], abs=10)
