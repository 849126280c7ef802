"""Finding patients by name."""

import unicodedata

from django.db.models import QuerySet

from biozweb.patients.models import Patient


def named(patients: QuerySet[Patient], search: str) -> QuerySet[Patient]:
    """Those whose name holds every word, whatever its case or accents.

    Compared here, since SQLite folds the case of ASCII letters alone.
    """
    if not (words := folded(search).split()):
        return patients
    names = [(pk, folded(name)) for pk, name in patients.values_list("pk", "user__name")]
    return patients.filter(pk__in=[pk for pk, name in names if all(w in name for w in words)])


def folded(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
