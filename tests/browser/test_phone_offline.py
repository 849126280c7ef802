"""An upload that has to wait on the phone."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.browser.phone_kit import PHONE, send, sessions, usual_sweep, usual_weight
from tests.servers import wait_for

_KEPT_PATHS = """async () => {
  const opened = await Promise.all((await caches.keys()).map((name) => caches.open(name)));
  const kept = (await Promise.all(opened.map((cache) => cache.keys()))).flat();
  return kept.map(({ url }) => new URL(url).pathname).filter((p) => !p.startsWith("/static/"));
}"""
_SHARE = """(text) => {
  const chosen = new DataTransfer();
  chosen.items.add(new File([text], "shared.csv"));
  const form = Object.assign(document.createElement("form"), {
    method: "post", action: "/me/share/", enctype: "multipart/form-data",
  });
  form.append(Object.assign(document.createElement("input"), {
    type: "file", name: "file", files: chosen.files,
  }));
  document.body.appendChild(form).submit();
}"""


@pytest.fixture
def installed(open_as):
    page = open_as("patient", **PHONE)
    wait_for(lambda: "/me/offline/" in page.evaluate(_KEPT_PATHS), "the offline page", 30)
    return page


def measure_offline(page, demo):
    page.context.set_offline(True)
    page.goto("/me/")
    expect(page.get_by_text("There is no signal")).to_be_visible()
    send(page, usual_sweep(demo), usual_weight(demo))
    expect(page.get_by_text("Waiting on this phone")).to_be_visible()


def sign_in(page, demo, role):
    page.goto("/accounts/login/")
    page.fill("[name=login]", demo.credentials[role]["username"])
    page.fill("[name=password]", demo.credentials[role]["password"])
    with page.expect_navigation():
        page.press("[name=password]", "Enter")


def test_offline_closed_reopened_online_is_sent_once_with_its_time(demo, installed):
    context, before = installed.context, {point["session"] for point in sessions(demo)}
    measure_offline(installed, demo)
    # As if two hours had passed since.
    installed.evaluate("""async () => {
      const [item] = await outbox.all();
      await outbox.save({ ...item, savedAt: new Date(Date.now() - 7200_000).toISOString() });
    }""")
    installed.close()
    page = context.new_page()
    page.goto("/me/")
    expect(page.get_by_text("Waiting on this phone")).to_be_visible()
    assert {point["session"] for point in sessions(demo)} == before

    context.set_offline(False)
    page.get_by_role("link", name="See whether it worked").click()
    expect(page.locator("h1")).to_contain_text("It worked")
    (new,) = (point for point in sessions(demo) if point["session"] not in before)
    waited = datetime.now(UTC) - datetime.fromisoformat(new["measured_at"])
    assert abs(waited - timedelta(hours=2)) < timedelta(minutes=2)
    wait_for(lambda: page.evaluate("outbox.all()") == [], "an empty outbox", 30)


def test_one_sent_with_the_app_closed_shows_its_answer_on_opening(demo, installed):
    context = installed.context
    measure_offline(installed, demo)
    installed.close()
    context.set_offline(False)
    (worker,) = context.service_workers
    worker.evaluate("sendWaiting()")
    page = context.new_page()
    page.goto("/me/")
    expect(page.locator("h1")).to_contain_text("It worked")


def test_it_outlives_the_sign_in_and_waits_for_its_owner(demo, installed):
    page, own, others = installed, len(sessions(demo)), sessions(demo, "other_patient")
    measure_offline(page, demo)
    page.context.clear_cookies()
    page.context.set_offline(False)
    expect(page.get_by_text("Sign in again, and it will be sent")).to_be_visible()

    sign_in(page, demo, "other_patient")
    assert page.evaluate("outbox.flush(app.sender)")[0]["state"] == "sign-in"
    expect(page.locator("#outbox")).to_be_hidden()
    assert sessions(demo, "other_patient") == others

    page.goto("/me/trend/")
    page.goto("/me/more/")
    page.get_by_role("button", name="Sign out", exact=True).click()
    page.wait_for_url("**/accounts/login/")
    wait_for(lambda: page.evaluate(_KEPT_PATHS) == ["/me/no-signal/"], "an emptied cache", 30)

    sign_in(page, demo, "patient")
    wait_for(lambda: len(sessions(demo)) == own + 1, "the waiting upload", 30)


def test_a_file_refused_later_stays_until_it_is_put_right(demo, installed):
    page = installed
    page.goto("/me/measure/")
    page.context.set_offline(True)
    send(page, b"%PDF-1.7\n" + bytes(100), usual_weight(demo))
    expect(page.get_by_text("Waiting on this phone")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator("#outbox")).to_contain_text("This is a PDF")
    page.get_by_role("link", name="Put it right").click()
    expect(page.locator("[name=weight]")).to_have_value(usual_weight(demo))
    send(page, b"", usual_weight(demo))
    expect(page.locator("#id_file_error")).to_contain_text("empty")
    assert [item["state"] for item in page.evaluate("outbox.all()")] == ["refused"]
    send(page, usual_sweep(demo), usual_weight(demo))
    expect(page.locator("h1")).to_contain_text("It worked")
    assert page.evaluate("outbox.all()") == []


def test_a_shared_file_arrives_in_the_form(demo, installed):
    page = installed
    with page.expect_navigation(url="**/me/measure/?draft=*"):
        page.evaluate(_SHARE, usual_sweep(demo).decode())
    expect(page.locator("[name=weight]")).to_be_focused()
    page.keyboard.type(usual_weight(demo))
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("It worked")


def test_the_browser_finds_the_app_installable(installed):
    tools = installed.context.new_cdp_session(installed)
    assert tools.send("Page.getAppManifest")["errors"] == []
    errors = tools.send("Page.getInstallabilityErrors")["installabilityErrors"]
    assert {error["errorId"] for error in errors} <= {"in-incognito"}


@pytest.mark.parametrize("sound", [True, False])
def test_a_slow_upload_says_that_it_is_safe_and_a_refusal_then_keeps_it(demo, open_as, sound):
    page = open_as("patient", service_workers="block", **PHONE)
    page.clock.install()
    page.goto("/me/measure/")
    page.evaluate("""() => {
      const usual = fetch, gate = new Promise((resolve) => (window.letThrough = resolve));
      window.fetch = async (url, options) => {
        window.posting ||= options?.method === "POST";
        if (options?.method === "POST") await gate;
        return usual(url, options);
      };
    }""")
    send(page, usual_sweep(demo) if sound else b"%PDF-1.7\n" + bytes(100), usual_weight(demo))
    wait_for(lambda: page.evaluate("window.posting"), "the upload to begin", 30)
    expect(page.locator("#measure")).to_be_visible()
    page.clock.fast_forward(9000)
    expect(page.get_by_text("Waiting on this phone")).to_be_visible()

    page.evaluate("letThrough()")
    if sound:
        expect(page.locator("h1")).to_contain_text("It worked")
    else:
        expect(page.locator("#id_file_error")).to_contain_text("This is a PDF")
    assert [item["state"] for item in page.evaluate("outbox.all()")] == (
        [] if sound else ["refused"]
    )
