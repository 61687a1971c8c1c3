"""The dashboard: `create_app()`, the WSGI `server`, and `main()`, which serves it."""

import logging
import os
import signal
import sys
import threading
import webbrowser
from contextlib import closing
from functools import cache
from pathlib import Path

from dash import Dash
from flask import Flask
from waitress.server import create_server

from forecastle.components.page import build_page
from forecastle.files import MAX_FILE_BYTES
from forecastle.model import InputError
from forecastle.workspace.memory import share_one_heap
from forecastle.workspace.workspace import Workspace

# An upload travels as base64, which is a third larger than the file.
MAX_REQUEST_BYTES = MAX_FILE_BYTES * 3 // 2


def create_app(home: Path | None = None, file: tuple[str, bytes] | None = None) -> Dash:
    """`home` is where data is kept. A `file` (name, bytes) is open when the page loads."""
    if home is None and "FORECASTLE_HOME" in os.environ:
        home = Path(os.environ["FORECASTLE_HOME"])
    workspace = Workspace(home)
    opening = workspace.open(*file) if file else None
    app = Dash(
        "forecastle",
        title="Forecastle",
        update_title="",
        assets_folder=str(Path(__file__).parent / "assets"),
        assets_path_ignore=["modules"],  # main.mjs imports them
        suppress_callback_exceptions=True,  # most controls appear only once a file is open
    )
    app.server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.server.extensions["forecastle"] = workspace
    build_page(app, workspace, opening)
    return app


def run_server(app: Dash, host: str, port: int, open_browser: bool) -> None:
    share_one_heap()
    try:
        listener = create_server(app.server, host=host, port=port, threads=24)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "no such address"
        message = f"Cannot listen on {host}:{port} ({reason}): choose another --port or --host."
        raise InputError(message) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load always queues
    port = getattr(listener, "effective_port", port)
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    print(f"Forecastle is running at {address} (Ctrl-C stops it)", flush=True)
    if open_browser and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with closing(app.server.extensions["forecastle"]) as workspace:
        workspace.live_pool.start()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # the same clean end as Ctrl-C
        listener.run()


def main() -> None:
    from forecastle.cli import main as run_command

    run_command()


@cache
def __getattr__(name: str) -> Flask:
    """`server` is made when first asked for, so that importing this module starts nothing."""
    if name != "server":
        raise AttributeError(name)
    server: Flask = create_app().server
    return server


if __name__ == "__main__":
    main()
