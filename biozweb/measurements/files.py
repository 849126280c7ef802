"""Reading uploaded files, and storing each with its arrays."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from biozweb.measurements.models import Spectrum, TimeSeries, Upload
from biozweb.measurements.models.upload import COMPLEX, REAL, SAMPLE
from biozweb.web.postgres import binary_parameters
from devices.formats.detect import read_measurements
from devices.formats.errors import FormatError, LimitError, UnknownFormatError
from devices.formats.frames import is_get
from devices.formats.limits import UPLOAD_LIMITS, Limits
from devices.formats.recording import read_recording, signal_file_names
from devices.formats.text import is_text
from devices.formats.types import CountsFile, FileFacts, FramesFile, MeasurementFile, RecordingFile

Contents = list[MeasurementFile | RecordingFile]

FRAMES_CHANNEL = "electrode frames"


class UploadRefused(Exception):
    """Its text, in the user's language, names the cause and the remedy."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class IncomingFile:
    name: str
    content: bytes


def incoming(files: Iterable[UploadedFile]) -> list[IncomingFile]:
    return [IncomingFile(printable(file.name or "upload", 255), file.read()) for file in files]


def read_files(files: Sequence[IncomingFile]) -> list[list[MeasurementFile]]:
    """What each file holds, where no chest recording is expected."""
    _check_any(files)
    contents = []
    for file in files:
        with _refusing(file):
            contents.append(read_measurements(file.content, _share_of_limits(file, files)))
    return contents


def read_upload(files: Sequence[IncomingFile], *, is_recording: bool = False) -> list[Contents]:
    """What each file holds. A WFDB record is its header's; its other files hold nothing.

    `is_recording` is the sender's word for it, which settles a table whose names tell nothing.
    """
    _check_any(files)
    siblings = {file.name: file.content for file in files}
    companions = {name for file in files for name in _companions(file, files)}
    contents: list[Contents] = []
    other_bytes = samples = 0
    for file in files:
        with _refusing(file):
            if file.name in companions:
                if file.content != siblings[file.name]:
                    message = _("Two files are called %(name)s. Send one recording at a time.")
                    raise UploadRefused(message % {"name": file.name})
                contents.append([])
                continue
            limits = _share_of_limits(file, files)
            contents.append(_read(file, limits, siblings, is_recording=is_recording))
            recordings = [each for each in contents[-1] if isinstance(each, RecordingFile)]
            other_bytes += 0 if recordings else len(file.content)
            samples += sum(len(c.samples) for each in recordings for c in each.channels)
            UPLOAD_LIMITS.check_bytes(other_bytes)
            UPLOAD_LIMITS.for_recordings.check_recording(samples, 0)
    return contents


def _companions(file: IncomingFile, files: Sequence[IncomingFile]) -> set[str]:
    """For a WFDB header, the names of its signal and annotation files."""
    with _refusing(file):
        names = set(signal_file_names(file.content))
    stem = file.name.rpartition(".")[0]
    beside = (other for other in files if names and other.name.startswith(f"{stem}."))
    notes = {o.name for o in beside if o.name.endswith((".atr", ".xws", ".qrs", ".ann"))}
    return (names | notes) - {file.name}


def _read(
    file: IncomingFile, limits: Limits, siblings: Mapping[str, bytes], *, is_recording: bool
) -> Contents:
    # WFDB's samples have no signature, and some would pass for frames.
    if file.name.lower().endswith(".dat") and is_get(file.content) and not is_text(file.content):
        return [read_recording(file.content, limits)]
    try:
        return read_measurements(file.content, limits, recordings=True, siblings=siblings)
    except FormatError as error:
        unknown = isinstance(error, UnknownFormatError)
        if unknown and file.name.lower().endswith(".dat") and not is_text(file.content):
            return [read_recording(file.content, limits)]  # Its refusal asks for the header.
        if unknown and is_recording:  # Never for a damaged sweep.
            with suppress(FormatError):
                return [read_recording(file.content, limits, siblings=siblings)]
        raise


def _check_any(files: Sequence[IncomingFile]) -> None:
    if not files:
        raise UploadRefused(_("No file came with this upload. Choose the file the device saved."))


def _share_of_limits(file: IncomingFile, files: Sequence[IncomingFile]) -> Limits:
    """The files of one upload share its limit on unpacked size."""

    def shared(limits: Limits) -> Limits:
        share = limits.max_unpacked_bytes // len(files)
        return replace(limits, max_unpacked_bytes=max(share, len(file.content)))

    as_stored = replace(UPLOAD_LIMITS.for_recordings, sample_bytes=SAMPLE.itemsize)
    return replace(shared(UPLOAD_LIMITS), recordings=shared(as_stored))


@contextmanager
def _refusing(file: IncomingFile) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        message = f"{file.name}: {translated(error)}"
        raise UploadRefused(message, 413 if isinstance(error, LimitError) else 400) from error


def translated(error: FormatError) -> str:
    values = {
        name: translated(value) if isinstance(value, FormatError) else value
        for name, value in error.values.items()
    }
    return _(error.template) % values


def store_file(upload: Upload, file: IncomingFile, contents: Contents) -> None:
    """A recording's channels are the recorder's to store."""
    upload.name, upload.content, upload.size_bytes = file.name, file.content, len(file.content)
    upload.facts = [_facts_json(content.facts) for content in contents]
    with binary_parameters():
        upload.save(force_insert=True)
    spectra = []
    for content in contents:
        if isinstance(content, RecordingFile):
            continue
        if isinstance(content, FramesFile):
            TimeSeries.objects.create(
                upload=upload,
                channel=FRAMES_CHANNEL,
                width=content.frames.shape[1],
                dtype=REAL.str,
                packed_samples=content.frames.astype(REAL).tobytes(),
            )
            continue
        if isinstance(content, CountsFile):
            rows = [(s.label, s.frequency_hz, s.counts) for s in content.sweeps]
        else:
            rows = [(s.label, s.frequency_hz, s.impedance_ohm) for s in content.sweeps]
        spectra += [
            Spectrum(
                upload=upload,
                label=printable(label, 100),
                is_raw_counts=isinstance(content, CountsFile),
                packed_frequency_hz=frequency_hz.astype(REAL).tobytes(),
                packed_values=values.astype(COMPLEX).tobytes(),
            )
            for label, frequency_hz, values in rows
        ]
    Spectrum.objects.bulk_create(spectra)


def _facts_json(facts: FileFacts) -> dict[str, Any]:
    stored = {
        name: printable(value, 255) if isinstance(value, str) else value
        for name, value in asdict(facts).items()
    }
    stored["device_time"] = facts.device_time and facts.device_time.isoformat()
    stored["notes"] = [printable(note, 500) for note in facts.notes]
    return stored


def printable(text: str, length: int) -> str:
    """PostgreSQL stores no NUL or lone surrogate, and no other control character helps a reader."""
    return "".join(c for c in text[:length] if unicodedata.category(c) not in ("Cc", "Cs"))
