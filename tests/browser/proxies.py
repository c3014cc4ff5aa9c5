"""nginx with the manual's own configuration, and a mock sign-in provider, both on loopback."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.browser.driver import free_port
from tests.browser.sharing import wait_until
from tests.conftest import ROOT, skip_or_fail

# Chromium takes any name under .localhost for this computer, while repmatch sees a public one.
HOST = "stats.localhost"
_BUFFERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
# The mock's own access tokens have 42 characters; a real provider's have about 1,800.
_PROVIDER = """
import json, secrets, sys
import flask
from oidc_provider_mock import User, init_app

app = flask.Flask("oidc_provider_mock")
app.secret_key = secrets.token_bytes()
app.config["OAUTH2_ACCESS_TOKEN_GENERATOR"] = lambda **_: secrets.token_urlsafe(1350)
people = json.loads(sys.argv[2]).items()
init_app(app, user_claims=[User(sub=key, claims={"email": key, **more}) for key, more in people])
app.run("127.0.0.1", int(sys.argv[1]), debug=False)
"""


def from_manual(language, replacements):
    manual = (ROOT / "docs" / "hosting.md").read_text(encoding="utf-8")
    block = re.search(f"```{language}\n(.*?)```", manual, re.DOTALL)[1]
    for old, new in replacements.items():
        assert old in block
        block = block.replace(old, new)
    return block


@contextmanager
def nginx(folder, port, app_port):
    """Its folders for temporary files are removed once it runs, so any buffering to disk fails."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        skip_or_fail("nginx is not installed")
    _write_certificate(folder)
    changes = {"443": f"127.0.0.1:{port}", ":8501;": f":{app_port};", "stats.example.org": HOST}
    site = from_manual("nginx", changes | {"/etc/ssl/repmatch": str(folder)})
    buffers = "".join(f"{name}_temp_path {folder}/{name};" for name in _BUFFERS)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}"
        f"http {{ access_log {folder}/access.log; {buffers} {site} }}"
    )
    with _running([program, "-e", folder / "error.log", "-c", folder / "nginx.conf"], port):
        wait_until((folder / "pid").exists)
        for name in _BUFFERS:
            (folder / name).rmdir()
        yield


@contextmanager
def provider(people):
    """`people` gives the further claims of each address."""
    port = free_port()
    with _running([sys.executable, "-c", _PROVIDER, str(port), json.dumps(people)], port):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def _running(command, port):
    def is_listening():
        assert process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command) as process:
        try:
            wait_until(is_listening)
            yield
        finally:
            process.terminate()


def _write_certificate(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string(f"CN={HOST}")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(1))
    pem = serialization.Encoding.PEM
    (folder / "cert.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
