from datetime import datetime
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.fleet import forms, loans
from biozweb.fleet.views.common import change_page, edit_page, open_item, page_of_item
from biozweb.patients.models import Loan
from biozweb.web.pages import posted


@for_roles(Role.ADMIN)
def lend(request: UserRequest, item_id: UUID) -> HttpResponse:
    item = open_item(item_id)

    def save(data: dict[str, Any]) -> str:
        loans.lend(item, data["patient"], request.user, data["started_at"], data["ended_at"])
        return _("The loan to %(patient)s was recorded.") % {"patient": data["patient"]}

    return change_page(
        request,
        forms.LendForm(posted(request), initial={"started_at": timezone.now()}),
        save,
        title=_("Lend %(item)s") % {"item": item},
        lead=_("The patient's sessions between these times are tied to it, past ones too."),
        submit=_("Lend"),
        back=page_of_item(item),
    )


@for_roles(Role.ADMIN)
def take_back(request: UserRequest, loan_id: UUID) -> HttpResponse:
    loan = get_object_or_404(Loan, pk=loan_id)
    if loan.ended_at:
        messages.info(request, _("That loan has already ended."))
        return redirect(page_of_item(loan.item))

    def save(data: dict[str, Any]) -> str:
        loans.set_dates(loan, loan.started_at, _same_minute(data["ended_at"], loan.started_at))
        return _("The return was recorded.")

    return change_page(
        request,
        forms.ReturnForm(posted(request), initial={"ended_at": timezone.now()}),
        save,
        title=_("Return of %(item)s") % {"item": loan.item},
        lead=_("From %(patient)s.") % {"patient": loan.patient},
        submit=_("Record the return"),
        back=page_of_item(loan.item),
    )


@for_roles(Role.ADMIN)
def edit_loan(request: UserRequest, loan_id: UUID) -> HttpResponse:
    loan = get_object_or_404(Loan, pk=loan_id)

    def save(data: dict[str, Any]) -> str:
        ended_at = data["ended_at"] and _same_minute(data["ended_at"], loan.ended_at)
        loans.set_dates(loan, _same_minute(data["started_at"], loan.started_at), ended_at)
        return _("The dates were saved.")

    shown = {"started_at": _minute(loan.started_at), "ended_at": _minute(loan.ended_at)}
    return edit_page(
        request,
        forms.LoanDatesForm(posted(request), initial=shown),
        save,
        title=_("Loan of %(item)s to %(patient)s") % {"item": loan.item, "patient": loan.patient},
        lead=_("The patient's sessions between these times are tied to it, past ones too."),
        submit=_("Save"),
        back=page_of_item(loan.item),
        template="fleet/loan.html",
        loan=loan,
    )


@for_roles(Role.ADMIN)
def cancel_loan(request: UserRequest, loan_id: UUID) -> HttpResponse:
    loan = get_object_or_404(Loan, pk=loan_id)

    def save(data: dict[str, Any]) -> str:
        loans.cancel(loan)
        return _("The loan was removed.")

    lead = _("%(patient)s's sessions are kept, but will no longer be tied to %(item)s.")
    return change_page(
        request,
        Form(posted(request)),
        save,
        title=_("Remove a loan that never took place"),
        lead=lead % {"item": loan.item, "patient": loan.patient},
        submit=_("Remove the loan"),
        back=page_of_item(loan.item),
    )


def _same_minute(typed: datetime, stored: datetime | None) -> datetime:
    """A form shows no seconds, so an untouched time must not move."""
    return stored if stored and _minute(stored) == typed else typed


def _minute(time: datetime | None) -> datetime | None:
    return time.replace(second=0, microsecond=0) if time else None
