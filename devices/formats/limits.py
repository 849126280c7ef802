"""How much a reader accepts, and the errors for more than that."""

from dataclasses import dataclass

from devices.formats.errors import LimitError, gettext_noop

_MB = 1_000_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """An archive's members share the limits on bytes, members and sweeps.

    `recordings` replaces these limits for a file whose first bytes show it to be a recording.
    `sample_bytes` is the room for a sample of EDF or WFDB: 4 halves what a night takes.
    """

    max_bytes: int
    max_unpacked_bytes: int
    max_members: int
    max_rows: int
    max_columns: int
    max_cells: int
    max_sweeps: int
    max_points: int
    max_hours: int = 26
    recordings: "Limits | None" = None
    sample_bytes: int = 8

    @property
    def for_recordings(self) -> "Limits":
        return self.recordings or self

    def check_recording(self, samples: float, duration_s: float) -> None:
        """`samples` counts all channels together, gaps included."""
        if duration_s > 3600 * self.max_hours:
            raise LimitError(
                gettext_noop("The recording lasts more than %(limit)s hours. Send it in parts."),
                limit=self.max_hours,
            )
        if samples > self.max_cells:
            raise LimitError(
                gettext_noop(
                    "The recording has more than %(limit)s samples. "
                    "Send fewer channels or a shorter part."
                ),
                limit=self.max_cells,
            )

    def check_bytes(self, count: int) -> None:
        if count > self.max_bytes:
            raise LimitError(
                gettext_noop("The file is larger than %(limit)s MB. Send a smaller file."),
                limit=f"{self.max_bytes / _MB:g}",
            )

    def check_unpacked_bytes(self, count: int) -> None:
        if count > self.max_unpacked_bytes:
            raise LimitError(
                gettext_noop(
                    "Unpacked, the file is larger than %(limit)s MB. Send it in smaller parts."
                ),
                limit=f"{self.max_unpacked_bytes / _MB:g}",
            )

    def check_members(self, count: int) -> None:
        if count > self.max_members:
            raise LimitError(
                gettext_noop("The archive holds more than %(limit)s files. Send fewer at a time."),
                limit=self.max_members,
            )

    def check_table(self, rows: int, columns: int = 1) -> None:
        if rows > self.max_rows:
            raise LimitError(
                gettext_noop("The file has more than %(limit)s rows. Send it in smaller parts."),
                limit=self.max_rows,
            )
        if columns > self.max_columns:
            raise LimitError(
                gettext_noop("The file has more than %(limit)s columns. Send it in smaller parts."),
                limit=self.max_columns,
            )
        self.check_cells(rows * columns)

    def check_cells(self, count: int) -> None:
        if count > self.max_cells:
            raise LimitError(
                gettext_noop("The table has more than %(limit)s cells. Send it in smaller parts."),
                limit=self.max_cells,
            )

    def check_sweeps(self, count: int) -> None:
        if count > self.max_sweeps:
            raise LimitError(
                gettext_noop("The file holds more than %(limit)s sweeps. Send fewer at a time."),
                limit=self.max_sweeps,
            )

    def check_points(self, count: int) -> None:
        if count > self.max_points:
            raise LimitError(
                gettext_noop("A sweep has more than %(limit)s frequencies. Measure with fewer."),
                limit=self.max_points,
            )


# Room for eleven hours of a time column and three channels at 250 Hz.
RECORDING_LIMITS = Limits(
    max_bytes=100 * _MB,
    max_unpacked_bytes=350 * _MB,
    max_members=500,
    max_rows=10_000_000,
    max_columns=512,
    max_cells=40_000_000,
    max_sweeps=500,
    max_points=4_096,
)

UPLOAD_LIMITS = Limits(
    max_bytes=25 * _MB,
    max_unpacked_bytes=50 * _MB,
    max_members=500,
    max_rows=1_000_000,
    max_columns=2_500,
    max_cells=5_000_000,
    max_sweeps=500,
    max_points=4_096,
    recordings=RECORDING_LIMITS,
)

COMMAND_LINE_LIMITS = Limits(
    max_bytes=1_000 * _MB,
    max_unpacked_bytes=1_000 * _MB,
    max_members=50_000,
    max_rows=20_000_000,
    max_columns=50_000,
    max_cells=100_000_000,
    max_sweeps=1_000_000,
    max_points=100_000,
    max_hours=14 * 24,
)
