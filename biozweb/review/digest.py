"""The morning e-mail: counts and a link. It names no patient and gives no clinical value."""

import logging
from datetime import date, datetime, timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Q
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from biozweb.accounts.links import absolute_url
from biozweb.accounts.models import Clinic, Role, User
from biozweb.patients.models import Patient
from biozweb.review.models import Alert, Digest, State
from biozweb.review.models.alert import DATA_PROBLEMS

logger = logging.getLogger(__name__)

_MORNING_HOUR = 7
_CLAIM_LIFE = timedelta(minutes=10)


def send_digests(now: datetime | None = None) -> None:
    """It is marked sent only once it has gone: a crash may repeat a digest, but never loses one."""
    now = now or timezone.now()
    local = now.astimezone(Clinic.get().zone)
    if local.hour < _MORNING_HOUR:
        return
    done = Digest.objects.filter(day=local.date(), sent_at__isnull=False).values("clinician")
    clinicians = User.objects.filter(role=Role.CLINICIAN, is_active=True)
    for clinician in clinicians.exclude(email="").exclude(pk__in=done):
        if not _claim(clinician, local.date(), now):
            continue
        try:
            _send(clinician, now)
        except (OSError, ValueError):  # Every SMTP error; an address that cannot be encoded.
            logger.exception("The digest for user %s will be tried again.", clinician.pk)
        else:
            Digest.objects.filter(clinician=clinician, day=local.date()).update(sent_at=now)


def _claim(clinician: User, day: date, now: datetime) -> bool:
    digest, _created = Digest.objects.get_or_create(clinician=clinician, day=day)
    free = Q(claimed_at=None) | Q(claimed_at__lt=now - _CLAIM_LIFE)
    return bool(Digest.objects.filter(free, pk=digest.pk, sent_at=None).update(claimed_at=now))


def _send(clinician: User, now: datetime) -> None:
    patients = Patient.objects.visible_to(clinician).filter(user__is_active=True).count()
    if not patients:
        return
    alerts = Alert.objects.visible_to(clinician).filter(
        closed_at=None, patient__user__is_active=True
    )
    rows = list(alerts.values_list("patient", "cause", "state", "surfaced_at"))
    waiting = [row for row in rows if row[2] == State.OPEN]
    clinical = {patient for patient, cause, *_rest in waiting if cause not in DATA_PROBLEMS}
    flagged = {patient for patient, *_rest in waiting}
    counts = {
        "patients": patients,
        "clinical": len(clinical),
        "data": len(flagged - clinical),
        "watched": len({patient for patient, *_rest in rows} - flagged),
        "new": sum(now - surfaced_at < timedelta(days=1) for *_rest, surfaced_at in waiting),
        "url": absolute_url(reverse("review:worklist")),
    }
    with translation.override(clinician.language or settings.LANGUAGE_CODE):
        subject = _("Patients to look at today: %(count)d") % {"count": len(flagged)}
        body = render_to_string("review/digest.txt", counts)
    send_mail(settings.ACCOUNT_EMAIL_SUBJECT_PREFIX + subject, body, None, [clinician.email])
