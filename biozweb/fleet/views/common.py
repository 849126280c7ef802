"""What the fleet's views share."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from biozweb.web.overtaking import opened_as, refusal_if_overtaken
from biozweb.web.pages import form_page
from devices.models import Garment, Unit


def open_item(item_id: UUID) -> Unit | Garment:
    return Unit.objects.filter(pk=item_id).first() or get_object_or_404(Garment, pk=item_id)


def page_of_item(item: Unit | Garment) -> str:
    return reverse(f"fleet:{item.KIND}", args=[item.pk])


def change_page(
    request: HttpRequest,
    form: BaseForm,
    change: Callable[[dict[str, Any]], str],
    *,
    back: str,
    onward: Callable[[], str] | None = None,
    **page: Any,
) -> HttpResponse:
    """A form whose data go to `change`, which says what it did or raises ValidationError."""
    if form.is_valid():
        try:
            messages.info(request, change(form.cleaned_data))
        except ValidationError as error:
            form.add_error(None, error)
        else:
            return redirect(onward() if onward else back)
    return form_page(request, form, back=back, **page)


def edit_page(
    request: HttpRequest, form: BaseForm, change: Callable[[dict[str, Any]], str], **page: Any
) -> HttpResponse:
    """As `change_page`, for a form that opens with stored values."""
    refusal = refusal_if_overtaken(request, form)
    return refusal or change_page(request, form, change, opened_as=opened_as(form), **page)
