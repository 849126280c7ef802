import re
from datetime import timedelta

from django.core import mail
from django.utils import timezone

from biozweb.accounts import credentials
from biozweb.accounts.models import ApiToken, Invitation, Role, User
from biozweb.patients.models import CareTeam, Patient
from tests.kit import WorkingClient, signed_in, with_token

PASSWORD = "a long and rare phrase"


def link_in(response):
    return re.search(r"/invitation/[\w-]+/", response.text)[0]


def accept(link, password=""):
    client = WorkingClient()
    client.post(link, {"password": password})
    return client


def who(client):
    return User.objects.filter(pk=client.session.get("_auth_user_id")).first()


def link_for(user):
    return f"/invitation/{credentials.invite(user, None)}/"


def test_a_new_unit_gets_from_nothing_to_a_signed_in_patient(db):
    admin = accept(f"/invitation/{credentials.invite_first_administrator()}/", PASSWORD)
    assert credentials.invite_first_administrator() is None
    invited = admin.post("/staff/new/", {"name": "Test Clinician", "role": "clinician"})
    clinician = accept(link_in(invited), PASSWORD)
    admin.post("/teams/new/", {"name": "Home", "clinicians": [who(clinician).pk]})
    record = {
        **{"name": "Simulated Yew", "care_team": CareTeam.objects.get().pk, "time_zone": "UTC"},
        **{"weight_unit": "kg", "birth_date": "1950-02-03", "sex": "female", "height_cm": "162,5"},
        **{"modality": "peritoneal", "site": "wrist-ankle", "target_weight_kg": "61"},
    }
    phone = accept(link_in(clinician.post("/patients/new/", record)))
    patient = Patient.objects.visible_to(who(clinician)).get()
    assert (patient.user, patient.height_cm) == (who(phone), 162.5)
    assert patient.current_target().weight_kg == 61


def test_opening_a_link_does_not_use_it_up_but_accepting_does(cast):
    link = link_for(cast.patient.user)
    WorkingClient().get(link)
    assert who(accept(link)) == cast.patient.user
    assert who(accept(link)) is None


def test_an_old_or_replaced_link_does_not_work(cast):
    replaced, latest = link_for(cast.patient.user), link_for(cast.patient.user)
    assert who(accept(replaced)) is None
    Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert who(accept(latest)) is None


def test_staff_must_choose_a_sound_password(cast):
    link = link_for(cast.clinician)
    assert [who(accept(link, p)) for p in ("", "password", PASSWORD)] == [
        None,
        None,
        cast.clinician,
    ]


def test_a_patient_stays_signed_in_until_a_new_invitation_is_used(cast):
    lost_phone = accept(link_for(cast.patient.user))
    assert lost_phone.get("/account/").status_code == 200
    assert lost_phone.session.get_expiry_age() > 300 * 24 * 3600
    accept(link_for(cast.patient.user))
    assert lost_phone.get("/account/").status_code == 302


def test_an_administrator_gets_no_link_into_an_account_in_use(cast):
    signed_in(cast.patient), signed_in(cast.clinician)
    admin = signed_in(cast.admin)
    assert admin.post(f"/patients/{cast.patient.pk}/invite/").status_code == 403
    assert admin.post(f"/staff/{cast.clinician.pk}/invite/").status_code == 403


def test_namesakes_get_usernames_of_their_own(db):
    names = [credentials.create_user("Simulated Åsa", Role.PATIENT).username for _ in range(2)]
    assert names == ["simulated.åsa", "simulated.åsa2"]


def test_a_token_is_stored_hashed_and_can_be_revoked(cast):
    api = with_token(cast.patient)
    token = ApiToken.objects.get()
    assert token.digest not in api.defaults["HTTP_AUTHORIZATION"]
    assert api.get("/api/v1/sessions/").status_code == 200
    signed_in(cast.patient).post(f"/account/tokens/{token.pk}/revoke/")
    assert api.get("/api/v1/sessions/").status_code == 401


def test_a_reset_link_ignores_a_forged_host_and_sets_the_password(cast, settings):
    settings.ALLOWED_HOSTS = ["*"]
    User.objects.filter(pk=cast.clinician.pk).update(email="clinician@example.org")
    client = WorkingClient(headers={"Host": "forged.example"})
    client.post("/accounts/password/reset/", {"email": "clinician@example.org"})
    link = re.search(r"http\S+/reset/key/\S+", mail.outbox[0].body)[0]
    assert link.startswith(settings.LOCAL_URL)
    form_url = client.get(link.removeprefix(settings.LOCAL_URL))["Location"]
    client.post(form_url, {"password1": PASSWORD, "password2": PASSWORD})
    cast.clinician.refresh_from_db()
    assert cast.clinician.check_password(PASSWORD)


def test_new_staff_go_straight_to_setting_up_their_second_factor(cast, settings):
    settings.REQUIRE_SECOND_FACTOR = True
    page = accept(link_for(cast.clinician), PASSWORD).get("/", follow=True)
    assert page.request["PATH_INFO"] == "/accounts/2fa/totp/activate/"


def test_the_password_just_chosen_counts_only_as_long_as_any_other(cast, settings):
    client, url = accept(link_for(cast.clinician), PASSWORD), "/accounts/2fa/totp/activate/"
    assert client.get(url).status_code == 200
    settings.ACCOUNT_REAUTHENTICATION_TIMEOUT = 0
    assert client.get(url)["Location"].startswith("/accounts/reauthenticate/")
