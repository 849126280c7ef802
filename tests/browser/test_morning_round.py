"""The nephrologist's morning, on the simulated unit."""

import json
import re
from datetime import date, timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

STORIES = {
    "Cedar": "overload",
    "Ironwood": "depletion",
    "Hazel": "ultrafiltration",
    "Ginkgo": "lean-loss",
    "Maple": "drift",
    "Elm": "data",
    "Fir": "data",
    **dict.fromkeys(("Ash", "Dogwood", "Juniper", "Kauri", "Larch"), "quiet"),
}


def open_patient(page, name):
    page.goto("/worklist/")
    page.get_by_role("link", name=f"Simulated {name}").click()
    expect(page.locator("#trend-chart .point").first).to_be_visible()


def test_the_worklist_tells_each_story(open_as):
    page = open_as("clinician")
    for name, group in STORIES.items():
        expect(page.locator(f"#group-{group}")).to_contain_text(f"Simulated {name}")


def test_a_row_is_handled_without_losing_ones_place(open_as):
    page = open_as("clinician", viewport={"width": 1440, "height": 500})
    row = page.get_by_role("row", name="Simulated Fir")
    row.scroll_into_view_if_needed()
    scrolled = page.evaluate("scrollY")
    row.get_by_role("button", name="Acknowledge").click()
    expect(row).to_contain_text("Acknowledged")
    row.get_by_role("button", name="Mark reviewed").click()
    expect(row).to_contain_text("Today")
    expect(row.get_by_role("button", name="Mark reviewed")).to_be_focused()
    assert page.evaluate("scrollY") == scrolled > 0
    page.reload()
    expect(page.locator("#group-watched")).to_contain_text("Simulated Fir")


def test_a_patient_is_reviewed_from_the_list_and_back(open_as):
    page = open_as("clinician")
    page.get_by_role("link", name="Overload").click()
    page.get_by_role("link", name="Simulated Cedar").click()
    page.get_by_label("Add a note").fill("Called. <b>Longer</b> treatments.")
    page.get_by_role("button", name="Add note").click()
    expect(page.locator("#notes")).to_contain_text("<b>Longer</b>")
    page.get_by_role("link", name="Change target").click()
    page.get_by_label("Target weight, kg").fill("80,5")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#trend-chart")).to_contain_text("→ 80.5")
    page.get_by_role("button", name=re.compile("Snooze.*overload")).click()
    page.keyboard.press("Enter")
    expect(page.locator("#alert-overload")).to_contain_text("Snoozed until")
    page.get_by_role("button", name="Mark reviewed").click()
    expect(page).to_have_url(re.compile(r"/worklist/\?show=overload#patient-"))


def test_a_click_on_the_chart_opens_that_session_at_the_same_clock_time(open_as):
    page = open_as("clinician", timezone_id="America/Los_Angeles")
    open_patient(page, "Dogwood")
    page.get_by_role("button", name="Week").click()
    accepted = "document.getElementById('trend-chart').data.find(t => t.name === 'accept')"
    page.wait_for_function(f"() => {accepted}.x.length <= 7")
    wall = page.evaluate(f"{accepted}.x[0]")
    box = page.locator("#trend-chart .subplot.xy2 .point").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#trend-chart .hovertext")).to_contain_text(wall[11:])
    page.mouse.down()
    page.mouse.up()
    expect(page).to_have_url(re.compile("/sessions/"))
    expect(page.get_by_role("heading", level=1)).to_contain_text(wall[11:])


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_report_prints_on_one_page(open_as, paper):
    page = open_as("clinician")
    open_patient(page, "Hazel")
    page.get_by_role("link", name="Report").click()
    expect(page.locator("svg.printed")).to_be_visible()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1


@pytest.mark.parametrize(("width", "scheme"), [(1440, "light"), (320, "dark")])
def test_the_pages_are_accessible_and_fit(open_as, width, scheme):
    page = open_as("clinician", viewport={"width": width, "height": 900}, color_scheme=scheme)
    for visit in (lambda: None, lambda: open_patient(page, "Hazel")):
        visit()
        found = Axe().run(page)
        assert not found.violations_count, found.generate_report()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_range_beyond_the_pages_own_data_fetches_the_rest_or_says_that_it_lacks_it(open_as):
    def as_if_cut(route):
        answer = route.fetch()
        since = f'"since": "{date.today() - timedelta(days=200)} 00:00"'
        route.fulfill(response=answer, body=answer.text().replace('"since": null', since))

    page = open_as("clinician")
    page.route(re.compile(r"/patients/[-\w]+/$"), as_if_cut)
    page.route("**/chart/", lambda route: route.abort())
    open_patient(page, "Ash")
    notice = page.get_by_text("The older readings could not be loaded")
    expect(notice).to_be_hidden()
    page.get_by_role("button", name="Year").click()
    expect(notice).to_be_visible()
    page.unroute("**/chart/")
    with page.expect_response("**/chart/"):
        page.get_by_role("button", name="All", exact=True).click()
    expect(notice).to_be_hidden()
    expect(page.locator("#trend-chart .point").first).to_be_visible()


def test_a_doubted_reading_beyond_the_scale_has_an_arrow(open_as):
    def with_wild_readings(route):
        answer = route.fetch()
        block = re.search(r'id="trend-data"[^>]*>(.*?)</script>', answer.text())[1]
        data = json.loads(block)
        (dots,) = data["panels"][0]["dots"].values()
        dots[-1][1:3], dots[-5][1:3] = (40, "aside"), (-40, "aside")
        route.fulfill(response=answer, body=answer.text().replace(block, json.dumps(data)))

    page = open_as("clinician")
    arrows = page.locator("#trend-chart .subplot.xy2 .textpoint")
    open_patient(page, "Ash")
    expect(arrows).to_have_count(0)
    page.route(re.compile(r"/patients/[-\w]+/$"), with_wild_readings)
    open_patient(page, "Ash")
    expect(arrows).to_have_text(["↓", "↑"])
