import segno
from allauth.account.internal.flows.reauthentication import reauthenticate_by_password
from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from biozweb.accounts import credentials
from biozweb.accounts.access import UserRequest
from biozweb.accounts.forms import AcceptInvitationForm
from biozweb.accounts.links import invitation_url
from biozweb.accounts.models import User
from biozweb.accounts.sessions import end_access, forget_second_factor
from biozweb.web.errors import refusal
from biozweb.web.pages import posted


def show_new_invitation(request: UserRequest, invitee: User, back: str) -> HttpResponse:
    """The only time that the link can be seen."""
    link = invitation_url(credentials.invite(invitee, by=request.user), request)
    context = {
        "invitee": invitee,
        "link": link,
        "qr_code": segno.make(link).svg_data_uri(scale=5, light="white"),
        "expires_at": timezone.now() + credentials.INVITATION_LIFE,
        "back": back,
    }
    return render(request, "accounts/invitation.html", context)


@login_not_required
def accept(request: HttpRequest, secret: str) -> HttpResponse:
    """Only the POST uses the link up: mail scanners and chat previews open links too."""
    invitation = credentials.find_invitation(secret)
    if invitation is None:
        return _no_longer_valid(request)
    user = invitation.user
    if user.language:
        translation.activate(user.language)
    form = AcceptInvitationForm(posted(request), user=user)
    if not form.is_valid():
        return render(request, "accounts/accept.html", {"form": form, "invitee": user})
    with transaction.atomic():
        if not credentials.use_invitation(invitation):
            return _no_longer_valid(request)
        # Whoever held the account before, on a lost phone for one, holds it no longer.
        end_access(user)
        forget_second_factor(user)
        user.set_password(form.cleaned_data["password"] or None)
        user.save(update_fields=["password"])
    login(request, user, backend=settings.AUTHENTICATION_BACKENDS[0])
    if user.has_usable_password():
        # Or setting up the second factor would ask for the password that they have just chosen.
        # allauth has no public call that records this; test_invitations.py guards an upgrade.
        reauthenticate_by_password(request)
    return redirect("home")


def _no_longer_valid(request: HttpRequest) -> HttpResponse:
    advice = _("It was used already, or is too old. Ask your unit for a new one.")
    return refusal(request, 404, _("This invitation no longer works"), advice)
