"""The audit log: who read or changed which record. It holds ids, never a clinical value."""

from contextvars import ContextVar
from dataclasses import dataclass, field
from uuid import UUID

from django.core.cache import cache
from django.http import HttpRequest, HttpResponse

from biozweb.accounts.models import AuditEvent, AuditKind, Role, User
from biozweb.web.middleware import Handler

_STAFF = (Role.CLINICIAN, Role.ADMIN)
_CLINICAL_APPS = {"api", "labelling", "measurements", "recordings", "review"}
_SAME_READ_S = 60


@dataclass
class _Trail:
    patient_ids: set[UUID] = field(default_factory=set)
    details: list[str] = field(default_factory=list)
    refused: bool = False


_trail: ContextVar[_Trail | None] = ContextVar("audit_trail", default=None)


def note_patient(patient_id: UUID) -> None:
    """The request under way touched this patient's record. Outside a request it does nothing."""
    if trail := _trail.get():
        trail.patient_ids.add(patient_id)


def describe(detail: str) -> None:
    """Adds to the request's entry. Name no patient: the entry outlives their erasure."""
    if trail := _trail.get():
        trail.details.append(detail)


def note_refusal(detail: str) -> None:
    """For a refusal that the response's status does not show, such as a form's wrong password."""
    describe(detail)
    if trail := _trail.get():
        trail.refused = True


def record_command(name: str, detail: str = "") -> None:
    AuditEvent.objects.create(kind=AuditKind.COMMAND, action=name, detail=detail)


def audit_requests(get_response: Handler) -> Handler:
    """If the entry cannot be written, the response is not sent."""

    def middleware(request: HttpRequest) -> HttpResponse:
        before, trail = request.user, _Trail()
        token = _trail.set(trail)
        try:
            response = get_response(request)
        finally:
            _trail.reset(token)
        # A sign-in or a token sets the user during the request, and a sign-out clears it.
        actor = next((u for u in (request.user, before) if isinstance(u, User)), None)
        if request.resolver_match and (kind := _kind(request, response, actor, trail)):
            _write(kind, request, actor, trail)
        return response

    return middleware


def _kind(
    request: HttpRequest, response: HttpResponse, actor: User | None, trail: _Trail
) -> AuditKind | None:
    assert request.resolver_match
    signing_in = request.resolver_match.view_name in (
        *("account_login", "mfa_authenticate", "accounts:accept"),
    )
    if request.method == "POST" and signing_in:
        if actor is not None and response.status_code == 302:
            return AuditKind.SIGN_IN
        return None if response.status_code == 302 else AuditKind.REFUSED
    if actor is None:
        return None
    if trail.refused or response.status_code in (403, 404, 409) or _shows_refused_form(response):
        return AuditKind.REFUSED
    if response.status_code >= 400:
        return None
    if request.method not in ("GET", "HEAD", "OPTIONS"):
        return AuditKind.CHANGE
    if "attachment" in response.get("Content-Disposition", ""):
        return AuditKind.EXPORT
    clinical = trail.patient_ids or request.resolver_match.namespace in _CLINICAL_APPS
    return AuditKind.READ if clinical and actor.role in _STAFF else None


def _shows_refused_form(response: HttpResponse) -> bool:
    """allauth answers a wrong code or password with 200. Our own forms answer 400."""
    context = getattr(response, "context_data", None) or {}
    return bool(getattr(context.get("form"), "errors", None))


def _write(kind: AuditKind, request: HttpRequest, actor: User | None, trail: _Trail) -> None:
    assert request.resolver_match
    action = f"{request.method} {request.resolver_match.view_name}"[:100]
    patient_ids = sorted(trail.patient_ids | _patient_asked_for(request))
    # A page that waits for a result asks again and again; that is one look.
    key = f"audit:{actor and actor.pk}:{hash((action, *patient_ids))}"
    if kind == AuditKind.READ and cache.get(key):
        return
    whose: list[UUID | None] = [*patient_ids] or [None]
    AuditEvent.objects.bulk_create(
        AuditEvent(
            kind=kind,
            action=action,
            actor_id=actor.pk if actor else None,
            patient_id=patient_id,
            address=request.META.get("REMOTE_ADDR", "")[:45],
            detail=" ".join(trail.details),
        )
        for patient_id in whose
    )
    if kind == AuditKind.READ:
        cache.set(key, True, _SAME_READ_S)


def _patient_asked_for(request: HttpRequest) -> set[UUID]:
    """Also covers a refusal, and a list filtered by patient, where no single row is fetched."""
    assert request.resolver_match
    asked = request.resolver_match.kwargs.get("patient_id") or request.GET.get("patient", "")
    try:
        return {UUID(str(asked))}
    except ValueError:
        return set()
