from django.urls import include, path

from biozweb.review.exports.download import EXPORTS
from biozweb.review.views import changes, exports, patient, worklist

_of_patient = [
    path("", patient.patient_page, name="patient"),
    path("chart/", patient.whole_chart, name="chart"),
    path("sessions/", patient.session_list, name="sessions"),
    path("cycles/", patient.cycle_list, name="cycles"),
    path("history/", patient.history_page, name="history"),
    path("report/", patient.report, name="report"),
    path("reviewed/", worklist.mark_reviewed, name="mark-reviewed"),
    path("note/", changes.add_note, name="add-note"),
    path("target/", changes.set_target, name="set-target"),
    path("request/", changes.request_measurement, name="request-measurement"),
    path("request/cancel/", changes.cancel_request, name="cancel-request"),
    path("treatment/", changes.log_treatment, name="log-treatment"),
    path("record/", changes.edit_record, name="record"),
    path("thresholds/", changes.edit_thresholds, name="patient-thresholds"),
    *(
        path(f"export/{file}", exports.export, {"kind": kind}, name=f"export-{kind}")
        for kind, (file, _type) in EXPORTS.items()
    ),
]

app_name = "review"
urlpatterns = [
    path("worklist/", worklist.worklist_page, name="worklist"),
    path("patients/", worklist.patient_list, name="patients"),
    path("patients/<uuid:patient_id>/", include(_of_patient)),
    path("thresholds/", changes.edit_thresholds, name="thresholds"),
    path("notes/<uuid:note_id>/withdraw/", changes.withdraw_note, name="withdraw-note"),
    path(
        "treatments/<uuid:treatment_id>/withdraw/",
        changes.withdraw_treatment,
        name="withdraw-treatment",
    ),
    *(
        path(f"alerts/<uuid:alert_id>/{verb}/", worklist.handle_alert, {"action": verb}, name=verb)
        for verb in ("acknowledge", "snooze", "resolve")
    ),
]
