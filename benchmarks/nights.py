"""A long recording as text, the costliest form that it comes in."""

import gzip
import io

import numpy as np

from analysis.thoracic.signal import Signal


def gzipped_csv(impedance: Signal, ecg: Signal) -> bytes:
    times_s = np.arange(len(ecg.samples)) / ecg.rate_hz
    packed = io.BytesIO()
    with gzip.open(packed, "wt", compresslevel=1) as file:
        file.write("time_s,z_ohm,ecg_mv\n")
        for rows in np.array_split(np.column_stack([times_s, impedance.samples, ecg.samples]), 100):
            file.write("%.3f,%.4f,%.4f\n" * len(rows) % tuple(rows.ravel().tolist()))
    return packed.getvalue()
