"""Adding and changing models, units and garments, and a unit's tokens."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from biozweb.accounts import credentials
from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.forms import TokenForm
from biozweb.accounts.models import ApiToken, Role
from biozweb.fleet import forms, stock
from biozweb.fleet.importing import MAX_ROWS, import_stock
from biozweb.fleet.views.common import change_page, edit_page, open_item, page_of_item
from biozweb.web.pages import form_page, posted
from devices.models import DeviceModel, Garment, State, Unit


@for_roles(Role.ADMIN)
def model_list(request: UserRequest) -> HttpResponse:
    models = DeviceModel.objects.annotate(unit_count=Count("units")).order_by("name")
    return render(request, "fleet/models.html", {"models": models})


@for_roles(Role.ADMIN)
def edit_model(request: UserRequest, model_id: UUID | None = None) -> HttpResponse:
    model = get_object_or_404(DeviceModel, pk=model_id) if model_id else None
    form = forms.DeviceModelForm(posted(request), instance=model)

    def save(data: dict[str, Any]) -> str:
        return _("%(name)s was saved.") % {"name": form.save()}

    title = model.name if model else _("Add a device model")
    back = reverse("fleet:models")
    return edit_page(request, form, save, title=title, submit=_("Save"), back=back)


@for_roles(Role.ADMIN)
def edit_unit(request: UserRequest, unit_id: UUID | None = None) -> HttpResponse:
    if not DeviceModel.objects.exists():
        messages.info(request, _("Every device is of a model. Add the model first."))
        return redirect("fleet:add-model")
    unit = get_object_or_404(Unit, pk=unit_id) if unit_id else None
    form = forms.UnitForm(posted(request), instance=unit)

    def save(data: dict[str, Any]) -> str:
        stock.save_unit(form.instance, request.user)
        return _("%(name)s was saved.") % {"name": form.instance}

    return edit_page(
        request,
        form,
        save,
        title=unit.serial if unit else _("Add a device"),
        submit=_("Save"),
        back=page_of_item(unit) if unit else reverse("fleet:overview"),
        onward=lambda: page_of_item(form.instance),
    )


@for_roles(Role.ADMIN)
def edit_garment(request: UserRequest, garment_id: UUID | None = None) -> HttpResponse:
    garment = get_object_or_404(Garment, pk=garment_id) if garment_id else None
    form = forms.GarmentForm(posted(request), instance=garment)
    return edit_page(
        request,
        form,
        lambda data: _("%(name)s was saved.") % {"name": form.save()},
        title=garment.serial if garment else _("Add a garment"),
        submit=_("Save"),
        back=page_of_item(garment) if garment else reverse("fleet:overview"),
        onward=lambda: page_of_item(form.instance),
    )


@for_roles(Role.ADMIN)
def change_state(request: UserRequest, item_id: UUID) -> HttpResponse:
    item = open_item(item_id)

    def save(data: dict[str, Any]) -> str:
        stock.set_state(item, State(data["state"]), request.user, data["reason"])
        return _("Its status is now: %(state)s.") % {"state": item.get_state_display()}

    return change_page(
        request,
        forms.StateForm(posted(request), initial={"state": item.state}),
        save,
        title=_("Repair or retire %(item)s") % {"item": item},
        lead=_("Leaving service ends its loan. Retiring revokes its tokens. Its history is kept."),
        submit=_("Save"),
        back=page_of_item(item),
    )


@for_roles(Role.ADMIN)
def import_csv(request: UserRequest) -> HttpResponse:
    def save(data: dict[str, Any]) -> str:
        count = import_stock(data["file"].read(), request.user)
        message = ngettext("%(count)s item was added.", "%(count)s items were added.", count)
        return message % {"count": count}

    return change_page(
        request,
        forms.ImportForm(posted(request), request.FILES or None),
        save,
        title=_("Import devices and garments"),
        lead=_("Nothing is stored unless every line is right."),
        submit=_("Import"),
        back=reverse("fleet:overview"),
        template="fleet/import.html",
        max_rows=MAX_ROWS,
    )


@for_roles(Role.ADMIN)
def add_token(request: UserRequest, unit_id: UUID) -> HttpResponse:
    unit = get_object_or_404(Unit.objects.exclude(state=State.RETIRED), pk=unit_id)
    form = TokenForm(posted(request), initial={"name": _("Gateway")})
    if form.is_valid():
        secret = stock.issue_token(unit, form.cleaned_data["name"])
        url = request.build_absolute_uri("/").rstrip("/")
        return render(request, "fleet/token.html", {"unit": unit, "secret": secret, "url": url})
    return form_page(
        request,
        form,
        title=_("Make a token for %(item)s") % {"item": unit},
        lead=_(
            "It can post measurements for the patient who has this device, and for nobody else."
        ),
        submit=_("Make a token"),
        back=page_of_item(unit),
    )


@for_roles(Role.ADMIN)
@require_POST
def revoke_token(request: UserRequest, token_id: UUID) -> HttpResponse:
    token = get_object_or_404(ApiToken.objects.filter(user__unit__isnull=False), pk=token_id)
    credentials.revoke_token(token)
    messages.success(request, _("The token was revoked."))
    return redirect(page_of_item(token.user.unit))
