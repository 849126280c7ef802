from tests.servers import ROOT


def test_a_waiting_page_stops_asking_once_it_is_refused(browser):
    page = browser.new_page()
    answers = iter([(200, "<main><p data-pending>Being analysed</p></main>"), (503, "")])

    def answer(route):
        status, body = next(answers, (404, "<h1>Nothing was found here</h1>"))
        route.fulfill(status=status, body=body, content_type="text/html")

    page.route("**/*", answer)
    page.goto("http://127.0.0.1/session/")
    page.add_script_tag(path=ROOT / "static/web/live.js")
    assert page.locator("h1").inner_text(timeout=10_000) == "Nothing was found here"
