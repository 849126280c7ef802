from datetime import UTC, datetime, timedelta
from unittest import mock

import pytest

from biozweb.accounts.models import Clinic, User
from biozweb.review.digest import send_digests
from tests.biozweb.review.kit import daily

MORNING = datetime(2026, 3, 29, 5, 5, tzinfo=UTC)  # 07:05 in Stockholm: its clocks have just moved.


@pytest.fixture(autouse=True)
def clinician(cast):
    Clinic(1, time_zone="Europe/Stockholm").save()
    cast.clinician.email = "doctor@example.org"
    cast.clinician.save()


def test_it_goes_once_a_day_in_the_units_morning(mailoutbox):
    for hours, sent in ((-0.25, 0), (0, 1), (0.25, 1), (20, 1), (24, 2)):
        send_digests(MORNING + timedelta(hours=hours))
        assert len(mailoutbox) == sent


def test_it_carries_counts_and_a_link_and_nothing_clinical(cast, mailoutbox):
    daily(cast.patient, [3.7] * 3)
    daily(cast.other_patient, [3.7] * 3)
    send_digests(MORNING)
    (mail,) = mailoutbox
    assert "clinical alert: 1" in mail.body
    assert "/worklist/" in mail.body
    for secret in (cast.patient.user.name, "3.7", "verload", str(cast.patient.pk)):
        assert secret not in mail.subject + mail.body


def test_no_typed_text_reaches_the_mail(cast, mailoutbox):
    hostile = "<b>x</b>\r\nBcc: planted@example.org"
    User.objects.update(name=hostile)
    Clinic.objects.update(name=hostile)
    send_digests(MORNING)
    (mail,) = mailoutbox
    assert mail.recipients() == ["doctor@example.org"]
    assert "planted" not in mail.message().as_string()


def test_a_refused_mail_is_tried_again(mailoutbox):
    with mock.patch("biozweb.review.digest.send_mail", side_effect=ConnectionRefusedError):
        send_digests(MORNING)
    send_digests(MORNING + timedelta(minutes=15))
    assert len(mailoutbox) == 1


def test_a_crashed_workers_claim_lapses(mailoutbox):
    crash = mock.patch("biozweb.review.digest.send_mail", side_effect=SystemExit)
    with crash, pytest.raises(SystemExit):
        send_digests(MORNING)
    for minutes, sent in ((1, 0), (15, 1)):
        send_digests(MORNING + timedelta(minutes=minutes))
        assert len(mailoutbox) == sent


def test_an_address_that_cannot_be_encoded_holds_up_no_other_digest(cast):
    cast.other_clinician.email = "other@example.org"
    cast.other_clinician.save()
    with mock.patch("biozweb.review.digest.send_mail", side_effect=[UnicodeError, 1]) as send:
        send_digests(MORNING)
    assert send.call_count == 2
