"""What the trend makes of a session, for the pages of apps that sit below this one."""

from django import template
from django.utils import timezone

from biozweb.measurements.models import Session
from biozweb.review.course import shown_course, whole_course

register = template.Library()


@register.filter
def is_not_believed(session: Session) -> bool:
    if session.shown_result is None or session.shown_result.r0_ohm is None:
        return False
    course = shown_course(session.patient, timezone.now())
    if course.since and session.measured_at < course.since:
        course = whole_course(session.patient, course.now)
    return session.pk in course.not_believed
