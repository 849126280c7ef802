import json

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from biozweb.patients.models import Patient
from biozweb.review.course import whole_course
from biozweb.review.exports.fhir import bundle
from biozweb.review.exports.spreadsheet import recordings_csv, sessions_csv, treatments_csv

CSV, FHIR = "text/csv", "application/fhir+json"
# The name of each export's file, and its media type.
EXPORTS = {
    "sessions": ("sessions.csv", CSV),
    "treatments": ("treatments.csv", CSV),
    "fhir": ("fhir.json", FHIR),
    "recordings": ("recordings.csv", CSV),
}
_SHEETS = {"sessions": sessions_csv, "treatments": treatments_csv, "recordings": recordings_csv}


def download(patient: Patient, kind: str) -> HttpResponse:
    """The file's name holds the start of the patient's id, and never their name."""
    course = whole_course(patient, timezone.now())
    if kind == "fhir":
        content = json.dumps(bundle(course), ensure_ascii=False, allow_nan=False)
    else:
        content = _SHEETS[kind](course)
    ending, media_type = EXPORTS[kind]
    name = f"biozweb-{patient.pk.hex[:8]}-{course.now.astimezone(patient.zone).date()}-{ending}"
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type=f"{media_type}; charset=utf-8", headers=headers)
