"""Two people edit one form. It posts every field, so the second would undo the first unawares."""

import hashlib

from django.forms import BaseForm, BooleanField, ChoiceField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def opened_as(form: BaseForm) -> str:
    """A digest of the stored values, for `web/form_page.html` to post back."""
    values = [
        form.fields[name].prepare_value(form.initial[name])
        for name in sorted(form.fields.keys() & form.initial.keys())
    ]
    texts = [sorted(map(str, each)) if isinstance(each, list) else str(each) for each in values]
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:16]


def refusal_if_overtaken(request: HttpRequest, form: BaseForm) -> HttpResponse | None:
    """`form.initial` must name every stored value. A double click changes none, and passes."""
    stored = opened_as(form)
    if (
        request.POST.get("opened_as", stored) == stored
        or not form.initial.keys() & form.changed_data
    ):
        return None
    typed = [
        field
        for field in form.visible_fields()
        if field.data and not isinstance(field.field, ChoiceField | BooleanField)
    ]
    return render(request, "web/overtaken.html", {"typed": typed}, status=409)
