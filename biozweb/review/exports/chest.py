"""A patient's chest recordings, with the doubts that every export must carry."""

from dataclasses import dataclass
from uuid import UUID

from analysis.flags import Flag, Verdict, worst_first
from biozweb.measurements.models.result import SUSPECT_FLAGS
from biozweb.recordings.content import flags_of
from biozweb.recordings.models import Recording

# What a session's flags can say of a recording. The rest are about its sweeps.
_SESSION_DOUBTS = SUSPECT_FLAGS | {"clock-doubtful"}


@dataclass(frozen=True)
class ChestRow:
    """One that is a repeat, withdrawn or not analysed has no figures."""

    recording: Recording
    flags: list[Flag]
    verdict: str | None = None
    in_trend: bool = False
    breaths_per_min: float | None = None
    beats_per_min: float | None = None
    beats_sd: float | None = None
    beats_source: str | None = None
    z0_ohm: float | None = None
    engine_version: str | None = None


def chest_rows(patient_id: UUID) -> list[ChestRow]:
    """Every recording, oldest first."""
    recordings = (
        Recording.objects.filter(patient=patient_id)
        .with_figures()
        .select_related("session__result")
        .defer("channels", "result__details", "session__result__sweeps")
        .order_by("session__measured_at", "created_at", "number")
    )
    return [_row(recording) for recording in recordings]


def _row(recording: Recording) -> ChestRow:
    session, result = recording.session, recording.shown_result
    of_session = session.result.flags if session.result else []
    doubts = [flag for flag in of_session if flag.code in _SESSION_DOUBTS]
    flags = list(worst_first([*flags_of(recording), *doubts]))
    if result is None or result.verdict == Verdict.REPEAT or session.withdrawn_at:
        return ChestRow(recording, flags, result.verdict if result else None)
    doubted, heart = bool(doubts) or session.clock_doubtful, result.heart_rate
    return ChestRow(
        recording,
        flags,
        verdict=Verdict.CAUTION if doubted else result.verdict,
        in_trend=not doubted,
        breaths_per_min=result.breaths_per_min,
        beats_per_min=heart.per_min if heart else None,
        beats_sd=heart.sd if heart else None,
        beats_source=heart.source if heart else None,
        z0_ohm=result.z0_ohm,
        engine_version=result.engine_version,
    )
