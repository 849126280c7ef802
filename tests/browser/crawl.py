"""Finds a role's pages by following links, so that a new page is checked without being listed."""

import html
import re
from collections import Counter
from urllib.parse import urlsplit

from django.urls import resolve

from tests.access.walk import ALLOWED, all_routes

WITH_CHARTS = {"measurements:session", "review:patient", "recordings:viewer"}
# Some links are on only a few records' pages, so several of these are read.
_READ_MANY = {"review:patient": 13, "fleet:unit": 20, "fleet:garment": 20}
_NOT_PAGES = re.compile(
    r"^(api|phone):|^(home|healthz|schema|accounts:accept)$|readyz|export|download|file"
    r"|^(recordings:(span|window)|review:chart|labelling:resume)$"  # Data, and a redirect.
    r"|^(account|mfa)_(?!change_password|index)"  # Signed out, or half-way through signing in.
)


def pages_open_to(role):
    return {
        name
        for name, route in all_routes().items()
        if route.method == "get" and route.outcomes[role] == ALLOWED and not _NOT_PAGES.search(name)
    }


def crawl(page):
    """Yields the URL name, path and text of each page reached."""
    waiting, seen, read = ["/"], set(), Counter()
    while waiting:
        path = waiting.pop(0)
        name = resolve(path).view_name
        if path in seen or read[name] >= _READ_MANY.get(name, 1):
            continue
        seen.add(path)
        read[name] += 1
        response = page.request.get(path)
        assert response.ok, path
        if "html" in response.headers["content-type"]:
            yield resolve(urlsplit(response.url).path).view_name, response.url, response.text()
            links = re.findall(r'<a [^>]*href="(/[^"#?]*)', response.text())
            links += re.findall(r'action="(/patients/[^"]*/note/)"', response.text())
            waiting += map(html.unescape, links)


def one_of_each_page(page):
    return {name: path for name, path, _ in reversed(list(crawl(page)))}
