import contextlib
import io
import zipfile
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import openpyxl
import pytest
import soundfile

from analysis.thoracic.signal import Signal
from devices.formats.detect import read_measurements
from devices.formats.edf import write_edf
from devices.formats.errors import FormatError, LimitError
from devices.formats.limits import RECORDING_LIMITS
from devices.formats.recording import read_recording

Z = Signal(30 + np.sin(np.arange(100) / 5), 25, "Ohm", "Z")
ECG = Signal(np.sin(np.arange(1000) / 9), 250, "mV", "ECG")
LONG = Signal(30 + np.sin(np.arange(200_000) / 5), 250, "Ohm", "Z")
HEADER = b"r 2 100 2 9:30:00 05/03/2024\nr.dat 16x2 100/mV 16 0 0 0 0 II\nr.dat 16 10(-300)/Ohm\n"
DATA = np.array([100, -32768, 5, -50, 25, 10], "<i2").tobytes()


def interrupted_edf(last_onset=b"+9"):
    signal = edfio.EdfSignal(ECG.samples, 250, label="ECG")
    content = edfio.Edf([signal], annotations=[edfio.EdfAnnotation(0, None, "a long note")])
    padded = (last_onset + b"\x14\x14").ljust(12, b"\0")
    return content.to_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14" + bytes(8), padded)


def test_edf_keeps_mixed_rates_units_and_the_start():
    start = datetime(2024, 3, 5, 22, 30)
    (file,) = read_measurements(write_edf([Z, ECG], start), recordings=True)
    assert [(c.name, c.rate_hz, c.unit) for c in file.channels] == [
        ("Z", 25, "ohm"),
        ("ECG", 250, "mV"),
    ]
    assert file.channels[0].samples == pytest.approx(Z.samples, abs=1e-4)
    assert file.facts.device_time == start
    assert read_recording(write_edf([Z])).facts.device_time is None


def test_bdf_is_read_too():
    content = edfio.Bdf([edfio.BdfSignal(ECG.samples, 250, label="ECG")]).to_bytes()
    assert read_recording(content).channels[0].samples == pytest.approx(ECG.samples, abs=1e-5)


@pytest.mark.parametrize(
    "content",
    [write_edf([LONG]), interrupted_edf(), HEADER, HEADER.replace(b"16x2", b"16x2:1")],
    ids=["edf", "paused edf", "wfdb", "skewed wfdb"],
)
def test_samples_in_half_the_room_are_the_full_ones_rounded(content):
    full, half = (
        read_recording(content, limits, siblings={"r.dat": DATA}).channels
        for limits in (RECORDING_LIMITS, replace(RECORDING_LIMITS, sample_bytes=4))
    )
    for wide, narrow in zip(full, half, strict=True):
        assert wide.samples.dtype == np.float64
        np.testing.assert_array_equal(narrow.samples, wide.samples.astype("f4"), strict=True)


def test_every_sample_of_a_long_edf_is_calibrated():
    (signal,) = read_recording(write_edf([LONG])).channels
    np.testing.assert_allclose(signal.samples, LONG.samples, atol=1e-4)


def test_a_pause_in_an_edf_becomes_a_gap():
    (ecg,) = read_recording(interrupted_edf()).channels
    assert np.isnan(ecg.samples[750:2250]).all()
    assert ecg.samples[2250:] == pytest.approx(ECG.samples[750:], abs=1e-4)
    with pytest.raises(LimitError):
        read_recording(interrupted_edf(b"+99999999"))


def test_an_interrupted_edf_that_does_not_say_when_is_refused():
    content = edfio.Edf([edfio.EdfSignal(ECG.samples, 250, label="ECG")]).to_bytes()
    with pytest.raises(FormatError, match="damaged"):
        read_recording(content[:192] + b"EDF+D" + content[197:])


def test_records_beyond_the_count_of_an_edf_are_noted():
    content = write_edf([ECG])
    file = read_recording(content[:236] + b"1       " + content[244:])
    assert file.channels[0].duration_s == 1
    assert file.facts.notes == (
        "The file holds 3 s more than its header says. They were not read.",
    )
    assert not read_recording(content + bytes(10)).facts.notes


def test_a_cut_edf_is_refused_unless_its_recorder_never_closed_it():
    content = write_edf([ECG])[:-10]
    with pytest.raises(FormatError, match="cut short"):
        read_recording(content)
    assert read_recording(content[:236] + b"-1      " + content[244:]).channels[0].duration_s == 3


def test_wfdb_gives_physical_values_at_each_signals_rate():
    file = read_recording(HEADER, siblings={"r.dat": DATA})
    ecg, z = file.channels
    np.testing.assert_equal(ecg.samples, [1, np.nan, -0.5, 0.25])
    assert (ecg.rate_hz, z.rate_hz, z.unit, z.samples.tolist()) == (200, 100, "ohm", [30.5, 31])
    assert file.facts.device_time == datetime(2024, 3, 5, 9, 30)


@pytest.mark.parametrize(
    ("format", "data"),
    [
        ("8", "01fd05"),
        ("16+2", "aaaa0100feff0300"),
        ("24", "010000feffff030000"),
        ("32", "01000000feffffff03000000"),
        ("61", "0001fffe0003"),
        ("80", "817e83"),
        ("160", "0180fe7f0380"),
        ("212", "01f0fe0300"),
        ("310", "0218fc07"),
        ("311", "01f83f00"),
    ],
)
def test_each_wfdb_storage_format(format, data):
    header = f"r 1 100 3\nr.dat {format} 1\n".encode()
    (signal,) = read_recording(header, siblings={"r.dat": bytes.fromhex(data)}).channels
    assert signal.samples.tolist() == [1, -2, 3]


def flac_record(format, bits):
    data, subtype = io.BytesIO(), {8: "PCM_S8", 16: "PCM_16", 24: "PCM_24"}[bits]
    soundfile.write(data, np.array([1, -2, 3], np.int32) << 32 - bits, 8000, subtype, format="FLAC")
    header = f"r 1 100 3\nr.dat {format} 1\n".encode()
    return read_recording(header, siblings={"r.dat": data.getvalue()})


@pytest.mark.parametrize(("format", "bits"), [(508, 8), (516, 16), (524, 24), (516, 8), (524, 16)])
def test_wfdb_in_flac(format, bits):
    assert flac_record(format, bits).channels[0].samples.tolist() == [1, -2, 3]


def test_flac_wider_than_its_header_says_is_refused():
    with pytest.raises(FormatError, match="damaged"):
        flac_record(516, 24)


@pytest.mark.parametrize(("integers", "first"), [("12 300", 31), ("12 300 0", 1), ("12", 1)])
def test_wfdb_differences_start_from_the_adc_zero_unless_told(integers, first):
    header = f"r 1 100 2\nr.dat 8 10(0)/Ohm {integers}\n".encode()
    (z,) = read_recording(header, siblings={"r.dat": bytes([10, 10])}).channels
    assert z.samples.tolist() == [first, first + 1]


@pytest.mark.parametrize(
    ("clock", "time"),
    [
        ("13:5:0 25/4/1989", datetime(1989, 4, 25, 13, 5)),
        ("13:05:00.25 25/04/1989", datetime(1989, 4, 25, 13, 5, 0, 250_000)),
        ("13:05 25/04/1989", None),  # WFDB's own tools read minutes and seconds here.
        ("0:0:0 0/0/0", None),
        ("13:05:00", None),
    ],
)
def test_the_start_of_a_wfdb_record(clock, time):
    header = f"r 1 100 2 {clock}\nr.dat 16\n".encode()
    facts = read_recording(header, siblings={"r.dat": DATA}).facts
    assert (facts.device_time, facts.device_clock) == (time, clock)


def test_the_signals_of_one_wfdb_file_must_be_listed_together():
    header = b"r 3 100 2\nr.dat 16\ns.dat 16\nr.dat 16\n"
    with pytest.raises(FormatError, match="damaged"):
        read_recording(header, siblings={"r.dat": DATA, "s.dat": DATA})


def test_wfdb_in_a_zip_with_its_annotations():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in (("r.atr", bytes(9)), ("r.dat", DATA), ("r.hea", HEADER)):
            archive.writestr(f"night/{name}", content)
    (file,) = read_measurements(packed.getvalue(), recordings=True)
    assert (file.facts.member, len(file.channels)) == ("night/r.hea", 2)
    assert len(read_recording(packed.getvalue()).channels) == 2


@pytest.mark.parametrize(
    "name", ["../r.dat", "/r.dat", "sub/r.dat", "a\\r.dat", "s3://b/r.dat", "-"]
)
def test_a_header_may_name_only_plain_siblings(name):
    with pytest.raises(FormatError):
        read_recording(HEADER.replace(b"r.dat", name.encode()), siblings={name: DATA})


def test_a_missing_or_short_signal_file_is_named():
    with pytest.raises(FormatError, match=r"needs its signal file “r\.dat”"):
        read_recording(HEADER)
    with pytest.raises(FormatError, match=r"r\.dat.*cut short"):
        read_recording(HEADER, siblings={"r.dat": DATA[:-2]})


@pytest.mark.parametrize(
    "content",
    [
        HEADER,
        interrupted_edf(),
        b"time,ecg\n0:00.0,1\n0:00.1,2\n0:00.2,3\n",
        b"t,z\n0,1\n4,2\n8,1\n",
    ],
    ids=range(4),
)
def test_damage_raises_only_format_errors(content):
    rng = np.random.default_rng(0)
    for _ in range(300):
        damaged = bytearray(content)
        for place in rng.integers(min(len(content), 768), size=rng.integers(1, 4)):
            damaged[place] = rng.choice(list(b"0019 -.e,x\n\xff"))
        with contextlib.suppress(FormatError):
            assert read_recording(bytes(damaged), siblings={"r.dat": DATA}).channels


@pytest.mark.parametrize(
    ("number_format", "first_day"),
    [("General", 45_000), ("General", 0), ("[h]:mm:ss.000", 0), ("hh:mm:ss.000", 0)],
)
def test_a_spreadsheets_days_pass_midnight(number_format, first_day):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["time", "ecg"])
    for row, value in enumerate(ECG.samples):
        book.active.append([first_day + 1 + (row - 500) / 250 / 86_400, value])
        book.active.cell(row + 2, 1).number_format = number_format
    book.save(content)
    (ecg,) = read_recording(content.getvalue()).channels
    assert ecg.rate_hz == 250
    assert ecg.samples == pytest.approx(ECG.samples)
