"""axe-core, to WCAG 2.2 AA, on each role's pages in light and dark."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import DESKTOP
from tests.browser.crawl import WITH_CHARTS, one_of_each_page, pages_open_to
from tests.browser.phone_kit import PHONE, patient_paths, send, usual_sweep, usual_weight

_WCAG = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
    "resultTypes": ["violations"],
}
_SIGNED_OUT = [
    "/accounts/login/",
    "/accounts/inactive/",
    "/accounts/password/reset/",
    "/accounts/password/reset/done/",
    "/accounts/password/reset/key/1-stale/",
    "/accounts/password/reset/key/done/",
    "/me/no-signal/",
]

PAGES = {
    None: (PHONE["viewport"], lambda demo: _SIGNED_OUT),
    "patient": (PHONE["viewport"], patient_paths),
}


def violations(page):
    """In both colour schemes, with every fold open."""
    page.evaluate("document.querySelectorAll('details').forEach((d) => (d.open = true))")
    page.evaluate(Axe().axe_script)
    found = []
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        found += [
            f"{page.url} ({scheme}) {violation['id']}: {node['html']}"
            for violation in page.evaluate("(o) => axe.run(o).then((r) => r.violations)", _WCAG)
            for node in violation["nodes"]
        ]
    return found


@pytest.mark.parametrize("role", PAGES)
def test_no_page_has_a_violation(demo, open_as, role):
    viewport, paths = PAGES[role]
    page, found = open_as(role, viewport=viewport), []
    for path in paths(demo):
        assert page.goto(path).ok, path
        found += violations(page)
    assert found == []


@pytest.mark.parametrize("role", ["clinician", "admin"])
def test_nor_has_any_page_of_the_staff(open_as, role):
    page, found, reached = open_as(role), [], set()
    for name, path in one_of_each_page(page).items():
        page.goto(path, wait_until="networkidle" if name in WITH_CHARTS else "load")
        found += violations(page)
        page.set_viewport_size(PHONE["viewport"])
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        page.set_viewport_size(DESKTOP)
        reached.add(name)
    assert found == []
    assert pages_open_to(role) - reached == set()


def test_nor_has_an_invitation_or_an_error_page(demo, open_as):
    clinician = open_as("clinician", viewport=DESKTOP)
    form = {
        "csrfmiddlewaretoken": clinician.locator("[name=csrfmiddlewaretoken]").first.input_value()
    }
    path = f"/patients/{demo.credentials['patient']['id']}/invite/"
    secret = clinician.request.post(path, form=form).text().split("/invitation/")[1].split("/")[0]
    page = open_as(None, **PHONE)
    for address, status in ((f"/invitation/{secret}/", 200), ("/invitation/stale/", 404)):
        assert page.goto(address).status == status
        assert violations(page) == []


def test_nor_has_measuring_with_a_timer_a_question_and_an_upload_waiting(demo, open_as):
    page = open_as("patient", **PHONE)
    page.goto("/me/measure/")
    page.get_by_role("button", name="Start the timer").click()
    send(page, b"", "180")
    expect(page.locator("#weight-question")).to_be_visible()
    assert violations(page) == []
    send(page, b"", usual_weight(demo))
    expect(page.locator("#id_file_error")).to_be_visible()
    assert violations(page) == []
    page.context.set_offline(True)
    send(page, usual_sweep(demo), usual_weight(demo))
    expect(page.get_by_text("Waiting on this phone")).to_be_visible()
    assert violations(page) == []


def test_a_violation_would_be_noticed(open_as):
    page = open_as(None)
    page.goto("/accounts/login/")
    page.evaluate("document.querySelector('img').removeAttribute('alt')")
    assert "image-alt" in violations(page)[0]
