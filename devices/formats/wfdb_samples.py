"""Decodes the storage formats of WFDB signal files."""

import io

import numpy as np
from numpy.typing import NDArray

from devices.formats.errors import damaged
from devices.formats.limits import Limits

Integers = NDArray[np.int32]

# The most negative value of each width marks a gap. Format 8 holds differences and has none.
BITS = {8: 32, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}
FLAC_BITS = {508: 8, 516: 16, 524: 24}
_STREAM_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}
_WHOLE = {8: ("i1", 0), 16: ("<i2", 0), 32: ("<i4", 0), 61: (">i2", 0)}
_WHOLE |= {80: ("u1", 1 << 7), 160: ("<u2", 1 << 15)}
_BYTES_A_SAMPLE = {8: 1, 80: 1, 212: 1.5, 24: 3, 32: 4, 310: 4 / 3, 311: 4 / 3}


def decode(content: bytes, format: int, limits: Limits) -> Integers:
    """Every sample, in the file's order."""
    count = int(len(content) / _BYTES_A_SAMPLE.get(format, 2) + 1e-6)
    limits.check_recording(count, 0)
    if format in _WHOLE:
        dtype, zero = _WHOLE[format]
        return np.frombuffer(content, dtype, count).astype(np.int32) - np.int32(zero)
    group = 3 if format in (24, 212) else 4
    padded = np.frombuffer(content + bytes(-len(content) % group), np.uint8)
    a, b, c, *rest = padded.reshape(-1, group).T.astype(np.int32)
    if format == 24:
        parts = [a | b << 8 | c << 16]
    elif format == 212:
        parts = [a | (b & 15) << 8, c | (b >> 4) << 8]
    elif format == 310:
        d = rest[0]
        parts = [a >> 1 | (b & 7) << 7, c >> 1 | (d & 7) << 7, b >> 3 | (d >> 3) << 5]
    else:
        parts = [a | (b & 3) << 8, b >> 2 | (c & 15) << 6, c >> 4 | (rest[0] & 63) << 4]
    sign = 1 << BITS[format] - 1
    return (np.column_stack(parts).ravel()[:count] ^ sign) - sign


def decode_flac(content: bytes, format: int, limits: Limits) -> Integers:
    """One column for each signal."""
    if not content.startswith(b"fLaC"):  # Keeps the library's other decoders out of reach.
        raise damaged()
    import soundfile  # type: ignore[import-untyped, unused-ignore]

    try:
        with soundfile.SoundFile(io.BytesIO(content)) as stream:
            limits.check_recording(stream.frames * stream.channels, 0)
            bits = _STREAM_BITS.get(stream.subtype, 32)  # It may be narrower than the format.
            if bits > FLAC_BITS[format]:
                raise damaged()
            return stream.read(dtype="int32", always_2d=True) >> 32 - bits
    except soundfile.SoundFileError:
        raise damaged() from None
