"""What Windows does differently when serving, imitated where this is not Windows."""

import mimetypes
import re
import subprocess
import sys
import urllib.request

import pytest

from benchmarks.browser import running, serve_command
from forecastle.app import create_app
from forecastle.components.text.templates import ASSETS

TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".svg": "image/svg+xml",
}
# There, SO_REUSEADDR does what SO_REUSEPORT does elsewhere.
WINDOWS_SOCKETS = """
import socket
if hasattr(socket, "SO_REUSEPORT"):
    socket.SO_REUSEADDR, socket.SO_EXCLUSIVEADDRUSE = socket.SO_REUSEPORT, socket.SO_KEEPALIVE
"""


def test_files_keep_their_types_whatever_the_registry_says(tmp_path, monkeypatch):
    assets = [path for path in ASSETS.rglob("*.*") if path.parent.name != "pages"]
    mimetypes.init()
    for ending in {".js", *(path.suffix for path in assets)}:
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    client = create_app(tmp_path).server.test_client()
    addresses = re.findall(r'<script src="([^"?]+)', client.get("/").text)
    assert any("_dash-component-suites" in address for address in addresses)
    for address in addresses + [
        f"/assets/{each.relative_to(ASSETS).as_posix()}" for each in assets
    ]:
        with client.get(address) as answer:
            assert answer.mimetype == TYPES[address[address.rindex(".") :]], address


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
@pytest.mark.slow
def test_a_second_launch_does_not_share_the_port(tmp_path, host):
    _, flag, code, *arguments = serve_command(tmp_path)
    command = [sys.executable, flag, WINDOWS_SOCKETS + code, *arguments, "--host", host]
    with running(command) as (address, _):
        again = [*command, "--port", address.rpartition(":")[2]]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(again, **pipes) as second:
            said = second.stdout.readline()
            second.terminate()
        assert "choose another --port" in said
        assert urllib.request.urlopen(f"{address}/health").status == 200
