"""Getting an installation ready, then serving it."""

import socket
import sys
from typing import Any
from wsgiref.types import WSGIApplication

import waitress
from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connections

from biozweb import embedded, garbage
from biozweb.accounts.credentials import invite_first_administrator
from biozweb.accounts.links import absolute_url, invitation_url
from biozweb.demo.unit import NotEmpty, ensure_demo
from biozweb.lanes import Lanes
from devices.formats.limits import RECORDING_LIMITS

_PLOTLY_EXTRAS = ["datasets", "templates", "widgetbundle.js"]


def run(listener: socket.socket, *, demo: bool, quiet: bool) -> None:
    garbage.settle()
    try:
        call_command("migrate", interactive=False, verbosity=0)
    except OperationalError as error:
        sys.exit(f"Cannot open the database: {error}\nCheck DATABASE_URL, or --data-dir.")
    call_command("collectstatic", interactive=False, verbosity=0, ignore_patterns=_PLOTLY_EXTRAS)
    greeting = [f"biozweb is at {absolute_url('/')}  (data in {settings.DATA_DIR})"]
    if demo:
        greeting += _demo_greeting()
    elif not quiet:
        greeting += _first_administrator_greeting()
    if settings.REDIS_URL:
        greeting.append("Also run `celery -A biozweb worker` and `celery -A biozweb beat`.")
    else:
        embedded.start()
    connections.close_all()

    from biozweb.wsgi import application  # WhiteNoise lists the static files on import.

    garbage.settle()
    server = create_server(garbage.giving_back(application), listener)
    if not quiet:
        print(*greeting, sep="\n", flush=True)
    server.run()


def create_server(application: WSGIApplication, listener: socket.socket) -> Any:
    server = waitress.create_server(application, sockets=[listener], **_server_options())
    server.task_dispatcher = Lanes(server.task_dispatcher)
    return server


def _server_options() -> dict[str, Any]:
    options: dict[str, Any] = {
        "threads": 4,
        "ident": "biozweb",
        # Well above the upload limit, so that the application's own message reaches the sender.
        "max_request_body_size": 3 * RECORDING_LIMITS.max_bytes,
        "connection_limit": 500,
        "asyncore_use_poll": True,
    }
    if settings.BEHIND_HTTPS:
        options |= {
            "url_scheme": "https",
            "trusted_proxy": settings.TRUSTED_PROXY,
            "trusted_proxy_headers": {"x-forwarded-for"},
        }
    return options


def _demo_greeting() -> list[str]:
    try:
        sign_ins = ensure_demo()
    except NotEmpty:
        sys.exit("This database holds a real unit. Give the demo another --data-dir.")
    rows = [f"  {role:<16} {s['username']:<18} {s['password']}" for role, s in sign_ins.items()]
    return ["All patients are simulated. Sign in as:", *rows]


def _first_administrator_greeting() -> list[str]:
    if (secret := invite_first_administrator()) is None:
        return []
    return ["Open this link to become the first administrator:", f"  {invitation_url(secret)}"]
