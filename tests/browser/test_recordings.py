"""Through the real server, whose long queue has a process of its own."""

from playwright.sync_api import expect

from tests.biozweb.recordings.kit import chest_csv

PHONE = {"width": 390, "height": 844}


def upload_of(content):
    return {"name": "chest.csv", "mimeType": "text/csv", "buffer": content}


def test_a_clinician_uploads_names_the_channels_and_looks_around(open_as, demo):
    page = open_as("clinician")
    page.goto(f"/patients/{demo.credentials['patient']['id']}/upload/")
    page.set_input_files("[name=file]", upload_of(chest_csv(("a", "b", "c"))))
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("link", name="Name the channels").click()
    for role, name in {"impedance": "a", "ecg": "b", "dzdt": "c"}.items():
        page.select_option(f"[name={role}]", name)
    page.get_by_role("button", name="Analyse with these").click()
    expect(page.get_by_text("Over the whole recording the pulse is")).to_be_visible(timeout=120_000)

    page.get_by_role("button", name="10 s").click()
    page.get_by_role("button", name="Later").click()
    expect(page.locator("#shown-range")).to_have_text("0:30–0:40")
    expect(page.locator("#window-lines")).to_contain_text("0:30–0:40")
    expect(page.locator("#signals .textpoint").first).to_have_text("B")
    expect(page.locator("#average-beat .textpoint")).to_have_text(["B", "C", "X"])
    expect(page.locator("#components .js-fill").first).to_be_attached()

    box = page.locator("#signals").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.3, box["y"] + 90)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.6, box["y"] + 90, steps=4)
    page.mouse.up()
    expect(page.locator("#shown-range")).to_have_text("0:33–0:36")


def test_the_demo_shades_an_artefact_with_its_reason(open_as, demo):
    page = open_as("clinician")
    url = f"/api/v1/recordings/?patient={demo.credentials['patient']['id']}"
    disturbed = max(page.request.get(url).json()["results"], key=lambda each: each["duration_s"])
    page.goto(f"/recordings/{disturbed['id']}/")
    page.get_by_role("row", name="Flat line").get_by_role("link").click()
    expect(page.locator("#shown-range")).not_to_have_text("0:00–4:00")
    expect(page.locator("#signals .annotation", has_text="Flat line")).to_be_visible()


def test_a_patient_sends_a_recording_and_learns_that_it_worked(open_as):
    page = open_as("patient", viewport=PHONE)
    page.goto("/me/more/")
    page.get_by_role("link", name="Send a chest recording").click()
    page.set_input_files("[name=file]", upload_of(chest_csv(seed=1)))
    page.get_by_role("button", name="Send").click()
    expect(page.locator("h1")).to_have_text("Your chest recording worked", timeout=120_000)


def test_a_chart_that_is_still_loading_has_no_toolbar(demo, open_as):
    rows = demo.call("GET", "/api/v1/recordings/", demo.credentials["clinician"]["token"])[1]
    page = open_as("clinician")
    page.route("**/span/*", lambda route: None)  # Never answered.
    with page.expect_request("**/span/*"):
        page.goto(f"/recordings/{rows['results'][0]['id']}/")
    expect(page.locator("#signals .main-svg").first).to_be_attached()
    assert page.locator("#signals .modebar-btn").count() == 0
    page.unroute_all(behavior="ignoreErrors")
