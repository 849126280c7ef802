"""What recordings say to their session. Their own analysis is done on the long queue."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID

from analysis.flags import Flag, Remedy, Verdict
from biozweb.measurements.contents.base import Case, Content, Contribution
from biozweb.measurements.models import Result, Status
from biozweb.recordings import jobs
from biozweb.recordings.models import Recording, Stage

CHANNELS_UNKNOWN = "channels-unknown"
_OUTDATED = "outdated-recordings"


class Recordings(Content):
    def __init__(self, cases: Sequence[Case]) -> None:
        self._by_session: dict[UUID, list[Recording]] = defaultdict(list)
        sessions = [case.session for case in cases]
        for recording in Recording.objects.filter(session__in=sessions).with_figures():
            self._by_session[recording.session_id].append(recording)

    def contribute(self, case: Case) -> Contribution | None:
        if not (recordings := self._by_session[case.session.pk]):
            return None
        # The last attempt speaks for the sitting, so a good repeat clears a bad start.
        last = [each for each in recordings if each.attempt == recordings[-1].attempt]
        questions = [question_flag(r) for r in recordings if r.status == Stage.NEEDS_CHANNELS]
        outdated = [str(r.pk) for r in recordings if _is_for_another_height(r, case)]
        parts: dict[str, Any] = {_OUTDATED: outdated} if outdated else {}
        if not case.session.recording_only:  # A noisy recording makes no sweep less sure.
            notes = [Flag(flag.code, flag.message) for flag in questions]
            return Contribution(flags=notes, parts=parts)
        stages = {recording.status for recording in last}
        if Stage.PENDING in stages:
            return Contribution(flags=[], status=Status.PENDING)
        if Stage.FAILED in stages:
            return Contribution(flags=[], status=Status.FAILED)
        if stages == {Stage.NEEDS_CHANNELS}:
            parts[CHANNELS_UNKNOWN] = True
        return Contribution(flags=list(_flags(last)), parts=parts)

    @staticmethod
    def after_store(result: Result) -> None:
        if outdated := result.parts.get(_OUTDATED):
            for recording in Recording.objects.filter(pk__in=outdated):
                jobs.request_analysis(recording)


def _is_for_another_height(recording: Recording, case: Case) -> bool:
    """Of all its figures, only Sramek's stroke volume rests on the patient's record."""
    result = recording.shown_result
    if result is None or result.height_cm == case.subject.height_cm:
        return False
    return bool(result.details.get("cardiography", {}).get("average"))


def question_flag(recording: Recording) -> Flag:
    message = f"The recording is kept, but not yet analysed. {recording.question}"
    return Flag(CHANNELS_UNKNOWN, message, Verdict.REPEAT, Remedy.CALL_UNIT)


def flags_of(recording: Recording) -> list[Flag]:
    if recording.status == Stage.NEEDS_CHANNELS:
        return [question_flag(recording)]
    return result.flags if (result := recording.shown_result) else []


def _flags(recordings: Sequence[Recording]) -> Iterator[Flag]:
    results = [recording.shown_result for recording in recordings]
    one_is_usable = any(result and result.verdict != Verdict.REPEAT for result in results)
    for recording in recordings:
        for flag in flags_of(recording):
            named = f"{recording.name}: {flag.message}" if len(recordings) > 1 else flag.message
            spared = one_is_usable and flag.severity == Verdict.REPEAT
            yield replace(
                flag, message=named, severity=Verdict.CAUTION if spared else flag.severity
            )
