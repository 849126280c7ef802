"""Making accounts, invitations and tokens. Each secret is returned once and stored hashed."""

import hashlib
import secrets
from datetime import timedelta
from itertools import count

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.text import slugify

from biozweb.accounts.models import ApiToken, Invitation, Role, User

INVITATION_LIFE = timedelta(days=7)


def _digest(secret: str) -> str:
    # Unsalted and quick is enough: the secrets are 256 random bits, not passwords.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_user(name: str, role: Role, *, email: str = "", username: str = "") -> User:
    """An account with no password: its owner comes in by invitation."""
    stem = username or slugify(name, allow_unicode=True).replace("-", ".")[:140] or role.value
    candidates = (stem if number == 1 else f"{stem}{number}" for number in count(1))
    free = next(c for c in candidates if not User.objects.filter(username__iexact=c).exists())
    user = User(username=free, name=name, role=role, email=email.lower())
    user.set_unusable_password()
    user.save()
    return user


def _open_invitations() -> QuerySet[Invitation]:
    return Invitation.objects.filter(used_at=None, expires_at__gt=timezone.now())


@transaction.atomic
def invite(user: User, by: User | None) -> str:
    """The secret of a new invitation. Earlier ones stop working."""
    now = timezone.now()
    _open_invitations().filter(user=user).update(expires_at=now)
    secret = secrets.token_urlsafe(32)
    user.invitations.create(digest=_digest(secret), created_by=by, expires_at=now + INVITATION_LIFE)
    return secret


def find_invitation(secret: str) -> Invitation | None:
    return _open_invitations().filter(digest=_digest(secret), user__is_active=True).first()


def use_invitation(invitation: Invitation) -> bool:
    """False if somebody else used it first."""
    return bool(_open_invitations().filter(pk=invitation.pk).update(used_at=timezone.now()))


def invite_first_administrator() -> str | None:
    """The secret of an invitation, for as long as no administrator has ever signed in."""
    administrators = User.objects.filter(role=Role.ADMIN, is_active=True)
    if administrators.exclude(last_login=None).exists():
        return None
    user = administrators.first() or create_user("Administrator", Role.ADMIN, username="admin")
    return invite(user, by=None)


def issue_token(user: User, name: str) -> str:
    secret = secrets.token_urlsafe(32)
    while secret.startswith("-"):  # A command line would take it for an option.
        secret = secrets.token_urlsafe(32)
    user.tokens.create(name=name, digest=_digest(secret))
    return secret


def find_token(secret: str) -> ApiToken | None:
    # The rest is checked here: on every API request, each clause costs more than the query.
    found = ApiToken.objects.select_related("user").filter(digest=_digest(secret)).order_by()
    return next((t for t in found if t.revoked_at is None and t.user.is_active), None)


def revoke_token(token: ApiToken) -> None:
    ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now())
