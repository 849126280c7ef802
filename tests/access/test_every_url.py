import pytest
from django.db import transaction
from django.urls import URLResolver, get_resolver, reverse

from biozweb.accounts.models import AuditEvent
from tests.access.walk import ALLOWED, NOT_FOUND, ROLES, SIGN_IN, all_routes
from tests.kit import WorkingClient, measure, signed_in, with_token

ROUTES = all_routes()
OUTSIDERS = ("anonymous", "other_patient", "other_clinician", "device")


def url_names(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            inner = f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix
            yield from url_names(pattern.url_patterns, inner)
        else:
            yield f"{prefix}{pattern.name}"


def test_every_url_says_who_may_use_it():
    assert sorted(url_names(get_resolver().url_patterns)) == sorted(ROUTES)


def outcome_of(response):
    if response.status_code == 401 or response.get("Location", "").startswith("/accounts/login/"):
        return SIGN_IN
    return ALLOWED if response.status_code < 400 else response.status_code


def assert_only_own_scripts_and_hosts(response):
    rules = map(str.split, response["Content-Security-Policy"].split(";"))
    policy = {name: set(sources) for name, *sources in rules}
    assert policy["default-src"] == policy.get("script-src", {"'self'"}) == {"'self'"}
    assert set().union(*policy.values()) <= {
        "'self'",
        "'none'",
        "'unsafe-inline'",
        "data:",
        "blob:",
    }


@pytest.mark.parametrize("name", ROUTES)
def test_each_role_gets_what_it_should(cast, name):
    route = ROUTES[name]
    cast.session = measure(cast.patient, weight_kg=77.7)
    for role in ROLES[1:]:  # Some pages are open only to those who have a password.
        user = getattr(getattr(cast, role), "user", getattr(cast, role))
        user.set_password("walk")
        user.save()
    connect = with_token if name.startswith("api:") else signed_in
    outcomes = {}
    for role in ROLES:
        with transaction.atomic():
            client = WorkingClient() if role == "anonymous" else connect(getattr(cast, role))
            url = reverse(name, args=route.args(cast))
            response = getattr(client, route.method)(url, route.data)
            outcomes[role] = outcome_of(response)
            assert_only_own_scripts_and_hosts(response)
            body = response.getvalue()
            if role in OUTSIDERS and name != "accounts:accept":
                assert cast.patient.user.name.encode() not in body, role
                assert str(cast.session.pk).encode() not in body, role
            if role == "admin":
                assert b"77.7" not in body
            if role == "clinician" and route.outcomes["other_clinician"] == NOT_FOUND:
                about = (
                    None if name.startswith(("accounts:", "mfa", "operations:")) else cast.patient
                )
                logged = AuditEvent.objects.filter(
                    actor_id=cast.clinician.pk, action__endswith=f" {name}"
                )
                assert not about or logged.filter(patient_id=about.pk).exists(), "not audited"
            transaction.set_rollback(True)
    assert outcomes == route.outcomes
