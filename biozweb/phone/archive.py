"""Everything a patient has sent, and what was worked out from it, as one zip."""

import json
import re
from collections.abc import Iterable
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model
from django.utils import timezone
from django.utils.translation import gettext as _

from biozweb.measurements.models import Result, Session, Upload
from biozweb.patients.models import MeasurementRequest, Patient, TargetWeight, Treatment
from biozweb.recordings.api.serializers import RecordingSerializer
from biozweb.recordings.models import Recording
from biozweb.review.course import whole_course
from biozweb.review.exports.spreadsheet import recordings_csv, sessions_csv, treatments_csv

# The workings of the queue and the engines, and keys that mean nothing outside the database.
_LEFT_OUT = {"revision", "queued_at", "claimed_at", "tries", "sweeps", "stored_flags", "content"}
_LEFT_OUT |= {"awaits_recording"}
_LINKS_KEPT = {"session", "result"}
_NAME_LENGTH = 80


def write_archive(patient: Patient, target: IO[bytes]) -> None:
    user = patient.user
    sessions = Session.objects.visible_to(user).select_related("result").defer("result__sweeps")
    uploads = Upload.objects.visible_to(user).order_by("received_at")
    treatments = Treatment.objects.visible_to(user)
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        files = []
        for upload in uploads.iterator(chunk_size=1):  # One at a time: each may be 100 MB.
            files.append(_fields(upload) | {"path": _path(upload)})
            archive.writestr(_path(upload), bytes(upload.content))
        results = Result.objects.filter(session__in=sessions.values("pk")).defer("sweeps")
        recordings = Recording.objects.visible_to(user).with_figures().with_session()
        record = {
            "account": {"name": user.name, "username": user.username, "email": user.email},
            "patient": _fields(patient),
            "target_weights": _rows(TargetWeight.objects.visible_to(user)),
            "requests": _rows(MeasurementRequest.objects.visible_to(user)),
            "treatments": _rows(treatments),
            "sessions": _rows(sessions),
            "results": [_fields(r) | {"flags": [flag.code for flag in r.flags]} for r in results],
            "recordings": RecordingSerializer(recordings, many=True).data,
            "files": files,
        }
        text = json.dumps(record, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
        archive.writestr("record.json", text)
        course = whole_course(patient, timezone.now())
        archive.writestr("measurements.csv", sessions_csv(course))
        archive.writestr("treatments.csv", treatments_csv(course))
        archive.writestr("recordings.csv", recordings_csv(course))
        archive.writestr("README.txt", _read_me())


def _read_me() -> str:
    return _(
        "measurements.csv, treatments.csv and recordings.csv open in a spreadsheet. The folder "
        "files holds each file exactly as you sent it. record.json holds your whole record, for "
        "other programs."
    )


def _path(upload: Upload) -> str:
    """Safe to unpack anywhere, and unique, whatever the file was called."""
    name = re.sub(r"[^\w.-]+", "_", upload.name)[-_NAME_LENGTH:].strip(".")
    return f"files/{upload.measured_at:%Y-%m-%d}-{upload.sha256[:12]}-{name}"


def _rows(rows: Iterable[Model]) -> list[dict[str, Any]]:
    return [_fields(row) for row in rows]


def _fields(row: Model) -> dict[str, Any]:
    return {
        field.name: getattr(row, field.attname)
        for field in row._meta.fields
        if field.name not in _LEFT_OUT and (not field.is_relation or field.name in _LINKS_KEPT)
    }
