"""Measuring at phone size."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from analysis.simulate.faults import Fault
from tests.browser.phone_kit import (
    PHONE,
    patient_paths,
    send,
    session,
    sessions,
    usual_sweep,
    usual_weight,
)

_SMALL_TARGETS = """() => [...document.querySelectorAll("a, button, summary, select, input")]
  .filter((control) => control.checkVisibility() && !control.matches(".skip"))
  .map((control) => control.matches("[type=radio], [type=checkbox]") ? control.labels[0] : control)
  .filter((target) => Math.min(target.offsetWidth, target.offsetHeight) < 48)
  .map((target) => target.outerHTML)"""


def shown_session(demo, page):
    return session(demo, page.url.split("/")[5])


def test_a_good_measurement_takes_five_taps_and_the_timer_outlives_the_page(demo, open_as):
    page = open_as("patient", **PHONE)
    page.get_by_role("link", name="Measure").tap()
    page.get_by_role("button", name="Start the timer").tap()
    start = datetime.now(UTC)
    page.clock.set_fixed_time(start + timedelta(minutes=4))
    page.reload()
    expect(page.get_by_role("timer")).to_have_text(re.compile("6:00|5:[0-9]{2}"))
    page.clock.set_fixed_time(start + timedelta(minutes=10))
    expect(page.get_by_text("You have rested")).to_be_visible()
    with page.expect_file_chooser() as chooser:
        page.tap("[name=file]")
    chooser.value.set_files({"name": "a.csv", "mimeType": "text/csv", "buffer": usual_sweep(demo)})
    expect(page.locator("[name=weight]")).to_be_focused()
    page.keyboard.type(usual_weight(demo).replace(".", ","))
    page.get_by_label("After dialysis").tap()
    page.get_by_role("button", name="Send").tap()

    expect(page.locator("h1")).to_contain_text("It worked")
    expect(page.locator(".amount")).to_contain_text("litres")
    made = shown_session(demo, page)
    assert made["timing"] == "after"
    assert "rest-skipped" not in [flag["code"] for flag in made["flags"]]


def test_a_bad_measurement_and_its_repeat_are_one_sitting(demo, open_as):
    page, before = open_as("patient", **PHONE), len(sessions(demo))
    page.goto("/me/measure/")
    page.get_by_role("button", name="Skip the rest").tap()
    send(page, usual_sweep(demo, Fault.OPEN_LEAD), usual_weight(demo))
    expect(page.locator("h1")).to_have_text("That did not work")
    expect(page.locator("main .drawing")).to_be_visible()
    expect(page.locator("main")).not_to_contain_text("litres")
    page.get_by_role("link", name="Try again").tap()
    expect(page.locator("[name=weight]")).to_have_value(usual_weight(demo))
    send(page, usual_sweep(demo), usual_weight(demo))
    expect(page.locator("h1")).to_contain_text("It worked")
    assert len(sessions(demo)) == before + 1
    assert "rest-skipped" in [flag["code"] for flag in shown_session(demo, page)["flags"]]


@pytest.mark.parametrize("scripts", [True, False])
def test_a_far_weight_is_asked_about_without_losing_the_file(demo, open_as, scripts):
    page, before = open_as("patient", java_script_enabled=scripts, **PHONE), sessions(demo)
    weight = f"{before[-1]['weight_kg'] + 8:.1f}"
    page.goto("/me/measure/")
    send(page, usual_sweep(demo), weight)
    expect(page.locator("#weight-question")).to_contain_text(f"You typed {weight}")
    assert sessions(demo) == before
    page.get_by_label("Yes, that weight is right").check()
    page.get_by_role("button", name="Send").click()
    expect(page.locator("h1")).to_contain_text("It worked")
    assert sessions(demo)[-1]["weight_kg"] == float(weight)


def test_a_photo_is_explained_beside_the_file(demo, open_as):
    page = open_as("patient", **PHONE)
    page.goto("/me/measure/")
    send(page, b"\xff\xd8\xff\xe0\0\x10JFIF" + bytes(200), usual_weight(demo))
    expect(page.locator("#id_file_error")).to_contain_text("photo")
    assert page.evaluate("outbox.all()") == []


def test_the_weight_box_hides_for_a_recording_and_returns_for_a_sweep(demo, open_as):
    page = open_as("patient", **PHONE)
    page.goto("/me/measure/")
    misnamed = {"name": "sweep.dat", "mimeType": "text/csv", "buffer": usual_sweep(demo)}
    page.set_input_files("[name=file]", misnamed)
    expect(page.locator("[name=weight]")).to_be_hidden()
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.locator("[name=weight]")).to_be_focused()
    expect(page.locator("#id_weight_error")).to_contain_text("Type your weight")


@pytest.mark.parametrize("language", ["en", "es"])
def test_pages_fit_320_px_at_double_text_size_with_48_px_targets(demo, open_as, language):
    page = open_as("patient", viewport={"width": 320, "height": 640}, locale=language)
    for path in patient_paths(demo):
        page.goto(path)
        page.evaluate("document.querySelectorAll('details').forEach((d) => (d.open = true))")
        for size in ("100%", "200%"):
            page.evaluate("(size) => (document.documentElement.style.fontSize = size)", size)
            assert page.evaluate("document.documentElement.scrollWidth") <= 320, (path, size)
            assert page.evaluate(_SMALL_TARGETS) == [], (path, size)
