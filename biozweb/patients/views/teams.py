from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.audit import describe
from biozweb.accounts.models import Role
from biozweb.accounts.notices import notify
from biozweb.patients.forms import CareTeamForm
from biozweb.patients.models import CareTeam
from biozweb.web.overtaking import opened_as, refusal_if_overtaken
from biozweb.web.pages import form_page, posted


@for_roles(Role.ADMIN)
def team_list(request: UserRequest) -> HttpResponse:
    teams = CareTeam.objects.annotate(patient_count=Count("patients")).order_by("name")
    return render(request, "patients/teams.html", {"teams": teams.prefetch_related("clinicians")})


@for_roles(Role.ADMIN)
def edit_team(request: UserRequest, team_id: UUID | None = None) -> HttpResponse:
    team = get_object_or_404(CareTeam, pk=team_id) if team_id else None
    title = team.name if team else _("Add a care team")
    form = CareTeamForm(posted(request), instance=team)
    if refusal := refusal_if_overtaken(request, form):
        return refusal
    if form.is_valid():
        before, after = (
            set(team.clinicians.all() if team else ()),
            set(form.cleaned_data["clinicians"]),
        )
        with transaction.atomic():
            team = form.save()
            deeds = [f"added {user} to" for user in after - before]
            deeds += [f"removed {user} from" for user in before - after]
            for deed in deeds:
                text = f"{request.user} {deed} {team}."
                describe(text)
                notify(before, text)
        messages.success(request, _("The care team was saved."))
        return redirect("patients:teams")
    back, stored = reverse("patients:teams"), opened_as(form)
    return form_page(request, form, title=title, submit=_("Save"), back=back, opened_as=stored)
