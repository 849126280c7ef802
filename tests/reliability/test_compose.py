"""No Docker engine is needed: the files are read, and their commands run on this machine."""

import http.client
import os
import re
import shutil
import socket
import ssl
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import yaml

from tests.needs import skip_unless
from tests.reliability.harness import acknowledged, small_unit
from tests.servers import ROOT, Server, command, free_port, running, wait_for
from tests.services import own_postgres, own_redis

TEXT = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(TEXT)["services"]
STAGES = {stage.split()[2]: stage for stage in (ROOT / "Dockerfile").read_text().split("FROM ")[1:]}
LASTING = [name for name in SERVICES if name != "migrate"]
CERTIFICATE = "caddy/pki/authorities/local/root.crt"
OURS = ["web", "worker", "worker-long", "beat"]


@pytest.mark.parametrize("name", SERVICES)
def test_no_service_runs_as_root(name):
    service = SERVICES[name]
    user = service.get("user") or re.search(r"USER (\w+)", STAGES[service["build"]["target"]])[1]
    assert user not in ("root", "0")
    assert service["cap_drop"] == ["ALL"]


def test_each_lasting_service_has_a_health_check_and_only_the_proxy_a_port():
    assert [name for name in SERVICES if "healthcheck" in SERVICES[name]] == LASTING
    assert [name for name in SERVICES if "ports" in SERVICES[name]] == ["proxy"]


def test_no_secret_has_a_default():
    uses = re.findall(r"\$\{(\w*(?:PASSWORD|SECRET|TOKEN)\w*)(:.)([^}]*)\}", TEXT)
    assert {name for name, _, _ in uses} == {"POSTGRES_PASSWORD", "BIOZWEB_METRICS_TOKEN"}
    assert all(operator == ":?" or not default for _, operator, default in uses)


def test_each_setting_of_the_manual_reaches_the_application():
    documented = set(re.findall(r"^\| `([A-Z_]+)`", (ROOT / "docs/operators.md").read_text(), re.M))
    kept_in_the_volume = {"BIOZWEB_DATA_DIR", "BIOZWEB_SECRET_KEY"}
    assert len(documented) > 10
    assert documented - kept_in_the_volume <= set(SERVICES["web"]["environment"])


def test_the_application_waits_for_the_one_migration():
    waits = {SERVICES[name]["depends_on"]["migrate"]["condition"] for name in OURS}
    assert waits == {"service_completed_successfully"}


def test_the_image_is_given_all_that_the_wheel_needs():
    copied = {line[1:] for line in (ROOT / ".dockerignore").read_text().split() if line[0] == "!"}
    assert {"analysis", "biozweb", "devices", "static", "templates", "README.md"} <= copied
    assert all((ROOT / name).exists() for name in copied)


def natively(words, port):
    """The service's own command, but on loopback and a free port."""
    text = "\0".join(words).replace("8000", str(port)).replace("0.0.0.0", "127.0.0.1")
    words = text.replace("$$", "$").split("\0")
    return {"CMD": words[1:], "CMD-SHELL": ["sh", "-c", words[-1]]}.get(words[0], words)


def proxy(folder, port, tls_port):
    original = (ROOT / "deploy" / "Caddyfile").read_text()
    on_loopback = original.replace("admin off", "admin off\n\tdefault_bind 127.0.0.1")
    (folder / "Caddyfile").write_text(on_loopback)
    env = {
        "BIOZWEB_HOST": "localhost",
        "BIOZWEB_UPSTREAM": f"127.0.0.1:{port}",
        "HTTP_PORT": str(free_port()),
        "HTTPS_PORT": str(tls_port),
        **dict.fromkeys(["XDG_DATA_HOME", "XDG_CONFIG_HOME"], str(folder)),
    }
    return running(["caddy", "run"], folder / "tls.log", cwd=folder, **env)


def through_the_proxy(port, certificate, path):
    with suppress(OSError):
        connection = http.client.HTTPConnection("localhost", port)
        trust = ssl.create_default_context(cafile=certificate)
        with socket.create_connection(("127.0.0.1", port)) as plain:
            connection.sock = trust.wrap_socket(plain, server_hostname="localhost")
        try:
            connection.request("GET", path)
            with connection.getresponse() as response:
                return response.status == 200 and response.headers
        finally:
            connection.close()


def test_the_very_same_commands_run_a_unit_behind_tls(tmp_path):
    skip_unless(shutil.which("caddy"), "needs Caddy")
    port, tls_port = free_port(), free_port()
    with own_postgres() as postgres, own_redis() as redis, ExitStack() as stack:
        env = dict(re.findall(r"\$\{(\w+):-([^}]*)\}", TEXT)) | {
            "BIOZWEB_URL": f"https://localhost:{tls_port}",
            "BIOZWEB_TRUSTED_PROXY": SERVICES["web"]["environment"]["BIOZWEB_TRUSTED_PROXY"],
            "DATABASE_URL": postgres.url(),
            "REDIS_URL": redis.url,
            "BIOZWEB_DATA_DIR": str(tmp_path),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        }
        command(program=SERVICES["migrate"]["command"], **env)
        command("check", "--deploy", "--fail-level", "WARNING", **env)
        token = small_unit(**env)["patient"]
        log = tmp_path / "server.log"
        started = {
            name: stack.enter_context(
                running(natively(SERVICES[name]["command"], port), log, cwd=tmp_path, **env)
            )
            for name in OURS
        }
        stack.enter_context(proxy(tmp_path, port, tls_port))

        server = Server(port, tmp_path, started["web"])
        wait_for(server.is_ready, "the web service")
        assert server.result(token, acknowledged(server, token))["verdict"] == "accept"
        for name in OURS:
            check = natively(SERVICES[name]["healthcheck"]["test"], port)
            wait_for(lambda: not command(program=check, check=False, **env).returncode, name)  # noqa: B023
        root = tmp_path / CERTIFICATE
        headers = wait_for(lambda: through_the_proxy(tls_port, root, "/accounts/login/"), "TLS")
        assert "Secure" in headers["Set-Cookie"]
        assert "max-age" in headers["Strict-Transport-Security"]

        # Only the scheduler can bring back a session whose message never came.
        postgres.query(
            "UPDATE measurements_session SET status = 'pending', queued_at = '2020-01-01'"
        )
        results = "SELECT count(*) FROM measurements_result"
        wait_for(lambda: postgres.query(results) == [(2,)], "the scheduler")
    assert "/invitation/" not in server.log


def test_the_proxy_logs_no_invitation_while_the_server_is_down(tmp_path):
    skip_unless(shutil.which("caddy"), "needs Caddy")
    tls_port, log = free_port(), tmp_path / "tls.log"
    with socket.socket() as down:
        down.bind(("127.0.0.1", 0))
        with proxy(tmp_path, down.getsockname()[1], tls_port):
            root = tmp_path / CERTIFICATE
            wait_for(
                lambda: through_the_proxy(tls_port, root, "/invitation/s3cret/") is False, "502"
            )
            wait_for(lambda: "http.log.error" in log.read_text(), "its log")
    assert "s3cret" not in log.read_text()
