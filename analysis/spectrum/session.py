"""One result for a sitting, from its sweeps and the patient's earlier readings."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from analysis.flags import Flag, Remedy, Verdict, verdict_of, worst_first
from analysis.fluids.estimate import estimate_fluids
from analysis.fluids.types import Fluids, Method
from analysis.spectrum.agreement import Combined, combine, disagreement, log_covariance, widened
from analysis.spectrum.history import identity_flags, weight_flags
from analysis.spectrum.model import cole_impedance
from analysis.spectrum.plausibility import no_volumes_flag
from analysis.spectrum.types import Cole, PastReading, SessionAssessment, SweepAssessment
from analysis.subject import Sex, Subject, Timing

_NO_SWEEPS = Flag("no-sweeps", "The session holds no sweep.", Verdict.REPEAT, Remedy.CALL_UNIT)


def assess_session(
    attempts: Sequence[Sequence[SweepAssessment]],
    subject: Subject,
    method: Method = Method.MOISSL,
    *,
    measured_at: datetime | None = None,
    timing: Timing = Timing.BETWEEN,
    history: Sequence[PastReading] = (),
    target_weight_kg: float | None = None,
) -> SessionAssessment:
    """Combine the successive uploads of one sitting. `history` is oldest first.

    Each attempt is judged alone and only the best are used, so a good repeat clears a bad start.
    History can ask for caution but never for a repeat: the change may be real.
    """
    sweeps: list[SweepAssessment] = []
    groups = []
    for attempt in filter(None, attempts):
        groups.append(dict(enumerate(attempt, start=len(sweeps))))
        sweeps += attempt
    if not sweeps:
        return SessionAssessment(Verdict.REPEAT, (_NO_SWEEPS,), None, None, ())

    def judged(group: dict[int, SweepAssessment]) -> Combined:
        combined = combine(group)
        if combined.cole:
            doubts = identity_flags(combined.cole, subject.site, timing, measured_at, history)
            combined.flags.extend(doubts)
        return combined

    alone = [judged(group) for group in groups]
    best = min((verdict_of(combined.flags) for combined in alone), key=list(Verdict).index)
    peers = [i for i, combined in enumerate(alone) if verdict_of(combined.flags) == best]
    flags, cole, used = alone[peers[-1]]
    if cole and len(peers) > 1:
        pooled = judged({key: groups[i][key] for i in peers for key in alone[i].used})
        if pooled.cole:
            # Doubts about how an attempt's own sweeps agreed outlive the pooling.
            known = {flag.code for flag in pooled.flags}
            inherited = [f for f in flags if f.code in {"not-rested", "sweeps-disagree"} - known]
            flags, cole, used = [*pooled.flags, *inherited], pooled.cole, pooled.used
        else:
            rivals = [rival for i in peers if (rival := alone[i].cole)]
            flags = [flag for flag in flags if flag.code != "sweeps-disagree"]
            flags, cole = [*flags, disagreement(rivals, Verdict.CAUTION)], widened(cole, rivals)

    is_used = tuple(index in used for index in range(len(sweeps)))
    if cole is None:
        return SessionAssessment(Verdict.REPEAT, worst_first(flags), None, None, is_used)
    flags += weight_flags(subject.weight_kg, measured_at, history, target_weight_kg)
    if len(used) < len(sweeps):
        message = f"Left out {len(sweeps) - len(used)} of {len(sweeps)} sweeps for better ones."
        flags.append(Flag("sweeps-left-out", message))
    z = cole_impedance(np.array(5e4), cole.r0_ohm, cole.rinf_ohm, cole.fc_khz, cole.alpha).item()
    fluids = _fluids(cole, subject, method)
    return SessionAssessment(
        verdict_of(flags), worst_first(flags), cole, fluids, is_used, z.real, z.imag
    )


def _fluids(cole: Cole, subject: Subject, method: Method) -> Fluids | None:
    if no_volumes_flag(subject, method):
        return None
    r0, ri, height, weight = np.array(
        [[cole.r0_ohm], [cole.ri_ohm], [subject.height_cm], [subject.weight_kg]], dtype=float
    )
    male = np.array([subject.sex == Sex.MALE])
    return estimate_fluids(method, r0, ri, log_covariance(cole)[None], height, weight, male)[0]
