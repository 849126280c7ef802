from django.utils import timezone

from biozweb.review.models import Alert, Cause
from tests.access.walk import (
    CARE_TEAM,
    CLINICIANS,
    PATIENT_AND_TEAM,
    Route,
    of_patient,
    only,
)

EVERYONE_IN_CARE = only("patient", "other_patient", "clinician", "other_clinician")
REASON = {"reason": "Another patient's"}


def _alert(cast):
    facts = {"days": 4, "at": 0, "never": False}
    alert = Alert.objects.create(
        patient=cast.patient,
        cause=Cause.SILENCE,
        magnitude=4,
        urgent=False,
        caution=False,
        evidence_at=timezone.now(),
        facts=facts,
    )
    return [alert.pk]


def _note(cast):
    return [cast.patient.notes.create(created_by=cast.clinician, text="Well").pk]


def _treatment(cast):
    logged = {"started_at": timezone.now(), "duration_s": 3600, "created_by": cast.clinician}
    return [cast.patient.treatments.create(**logged).pk]


_PATIENT_PAGES = (
    *("patient", "sessions", "cycles", "history", "report", "add-note", "set-target"),
    *("request-measurement", "log-treatment", "record", "patient-thresholds", "chart"),
)
_PATIENT_ROUTES = ("patient-detail", "patient-course", "patient-cycles", "patient-thresholds")
_LISTS = ("worklist", "thresholds", "patient-list", "alert-list", "note-list", "target-list")

ROUTES = {
    **{f"review:{name}": Route(CLINICIANS) for name in ("worklist", "patients", "thresholds")},
    **{f"review:{name}": Route(CARE_TEAM, of_patient) for name in _PATIENT_PAGES},
    "review:mark-reviewed": Route(CARE_TEAM, of_patient, "post"),
    "review:cancel-request": Route(CARE_TEAM, of_patient, "post"),
    "review:withdraw-note": Route(CARE_TEAM, _note),
    "review:withdraw-treatment": Route(CARE_TEAM, _treatment),
    **{
        f"{prefix}{verb}": Route(CARE_TEAM, _alert, "post", {"days": 2})
        for prefix in ("review:", "api:alert-")
        for verb in ("acknowledge", "snooze", "resolve")
    },
    **{
        f"{app}:export-{kind}": Route(PATIENT_AND_TEAM, of_patient)
        for app in ("review", "api")
        for kind in ("sessions", "treatments", "recordings", "fhir")
    },
    **{f"api:{name}": Route(CLINICIANS) for name in (*_LISTS, "review-list")},
    **{f"api:{name}": Route(CARE_TEAM, of_patient) for name in _PATIENT_ROUTES},
    "api:alert-detail": Route(CARE_TEAM, _alert),
    "api:note-detail": Route(CARE_TEAM, _note),
    "api:note-withdraw": Route(CARE_TEAM, _note, "post", REASON),
    "api:measurement-request-list": Route(EVERYONE_IN_CARE),
    "api:treatment-list": Route(EVERYONE_IN_CARE),
    "api:treatment-detail": Route(PATIENT_AND_TEAM, _treatment),
    "api:treatment-withdraw": Route(PATIENT_AND_TEAM, _treatment, "post", REASON),
}
