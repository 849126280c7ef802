"""What a patient is told of their chest recording: whether it was usable, and nothing clinical."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.flags import Remedy, Verdict
from biozweb.measurements.files import IncomingFile, UploadRefused, read_upload
from biozweb.measurements.models import Session, Status
from biozweb.phone.advice import Advice
from biozweb.recordings.models import Recording, Stage
from devices.formats.types import RecordingFile


@dataclass(frozen=True)
class RecordingAnswer:
    """`state` is pending, failed, needs-channels, or a verdict."""

    state: str
    percent: int = 0
    advice: Advice | None = None


def recording_answer(session: Session) -> RecordingAnswer | None:
    """For the last that was sent in this sitting; of several sent together, the best."""
    recordings = list(Recording.objects.filter(session=session).with_figures())
    last = [each for each in recordings if each.attempt == recordings[-1].attempt]
    if not last:
        return None
    if pending := [each.percent for each in last if each.status == Stage.PENDING]:
        return RecordingAnswer("pending", min(pending))
    if session.recording_only and session.status == Status.PENDING:
        return RecordingAnswer("pending", 100)  # The session's own checks are still to come.
    results = [result for each in last if (result := each.shown_result)]
    if not results:
        return RecordingAnswer(last[-1].status)
    best = min(results, key=lambda result: list(Verdict).index(Verdict(result.verdict)))
    remedy = next((f.remedy for f in best.flags if f.severity == best.verdict), Remedy.NONE)
    return RecordingAnswer(best.verdict, advice=Advice(remedy, ()))


def are_recordings(files: Sequence[IncomingFile]) -> bool:
    """False also for files that cannot be read: sending them says why."""
    try:
        contents = read_upload(files)
    except UploadRefused:
        return False
    return all(isinstance(each, RecordingFile) for held in contents for each in held)
