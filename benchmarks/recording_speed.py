"""Time and memory of a simulated night: `python -m benchmarks.recording_speed`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

_PEER = (
    "import sys, edfio, sleepecg; "
    "sleepecg.detect_heartbeats(edfio.read_edf(sys.argv[1]).get_signal('ECG').data, 250)"
)
_FILES = ("1h.edf", "2h.edf", "4h.edf", "8h.edf", "8h-dzdt.edf", "8h.csv.gz")


def write_files(folder: Path) -> None:
    from dataclasses import replace

    import numpy as np

    from analysis.simulate.chest import simulate_chest
    from benchmarks.nights import gzipped_csv
    from devices.formats.edf import write_edf

    chest = simulate_chest(8 * 3600, np.random.default_rng(0))
    for hours in (1, 2, 4, 8):
        cut = [replace(c, samples=c.samples[: hours * 3600 * 250]) for c in chest.channels[:2]]
        (folder / f"{hours}h.edf").write_bytes(write_edf(cut))
    (folder / "8h-dzdt.edf").write_bytes(write_edf(chest.channels[1:]))
    (folder / "8h.csv.gz").write_bytes(gzipped_csv(chest.impedance, chest.ecg))


def measure(*arguments: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a fresh Python, start-up included."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, since a child's peak memory starts from its parent's.
        measure("-m", __spec__.name, name)
        print(f"{'two channels at 250 Hz':<32}{'file MB':>8}{'CPU s':>8}{'peak MB':>9}")
        runs = [
            (file, file, ("-m", "biozweb", "analyse", "recording", "--json")) for file in _FILES
        ]
        for label, file, command in [*runs, ("8h.edf, SleepECG alone", "8h.edf", ("-c", _PEER))]:
            path = Path(name, file)
            seconds, megabytes = measure(*command, str(path))
            print(f"{label:<32}{path.stat().st_size / 1e6:8.0f}{seconds:8.1f}{megabytes:9.0f}")


if __name__ == "__main__":
    write_files(Path(sys.argv[1])) if sys.argv[1:] else main()
