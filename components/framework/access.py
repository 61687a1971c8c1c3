"""Who may ask the server anything, and the headers on every answer.

Without a token, only this machine may, and only by a loopback name: a web page elsewhere can
point a name of its own at 127.0.0.1. With a token, whoever has it may. A share link opens only its
own routes. In every case, another site's page may only read.
"""

import hashlib
import hmac
import ipaddress
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode, urlsplit

import flask
from dash import Dash
from werkzeug.exceptions import HTTPException

from ...workspace.runtime.faults import log_fault
from ..text.templates import render

OPEN_TO_ALL = ("health", "sign_in")
COOKIE_DAYS = 30
NOT_LOCAL = "This server answers only its own machine. To share it, start it with an access token."
FOREIGN = (
    "This request came from another site's page, so it was refused. "
    "If the server is behind a proxy, have the proxy set X-Forwarded-Host."
)
POLICY = {
    "default-src": "'self'",
    "style-src": "'self' 'unsafe-inline'",  # Plotly and Mantine write styles into the page
    "img-src": "'self' data: blob:",  # a chart is saved through these
    "object-src": "'none'",
    "base-uri": "'none'",
    "form-action": "'self'",
    "frame-ancestors": "'none'",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def guard(app: Dash, token: str | None, prefix: str) -> None:
    """Call last, since the policy lists the hashes of the page's inline scripts."""
    server: flask.Flask = app.server
    scripts = " ".join(["'self'", *app.csp_hashes()])
    policy = "; ".join(
        f"{name} {rule}" for name, rule in (POLICY | {"script-src": scripts}).items()
    )
    gate = _Gate(token, prefix) if token else None
    server.add_url_rule("/health", "health", lambda: {"status": "ok"})
    if gate:
        server.add_url_rule("/sign-in", "sign_in", gate.sign_in, methods=["POST"])
    # First of all, ahead of Dash's own.
    checks = [_only_own_pages, gate.check if gate else _only_local]
    server.before_request_funcs.setdefault(None, [])[:0] = checks
    server.wsgi_app = _without_prefix(server.wsgi_app, prefix)  # type: ignore[method-assign]

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        # With no-referrer, a browser would give our own form's Origin as null.
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers.setdefault("Cache-Control", "no-store")
        response.cache_control.public = False
        response.cache_control.private = True
        return response

    @server.errorhandler(Exception)
    def failed(error: Exception) -> Any:
        if isinstance(error, HTTPException):
            return error
        log_fault("A request failed", error)  # Flask's own log would hold the address and its token
        return _plain("Something went wrong on our side.", 500)


def _only_own_pages() -> Any:
    request = flask.request
    if request.method in ("GET", "HEAD", "OPTIONS") or not _is_foreign(request):
        return None
    return ({"failure": FOREIGN}, 403) if request.is_json else _plain(FOREIGN, 403)


def _is_foreign(request: flask.Request) -> bool:
    """No page can set these headers on a request to another site. A script sends none of them."""
    # The browser's own verdict holds behind any proxy, but comes only over TLS and on loopback.
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    if request.origin is None:
        return False
    scheme, _, theirs = request.origin.lower().partition("://")
    ours = request.headers.get("X-Forwarded-Host", request.host).partition(",")[0].strip().lower()
    usual_port = {"http": ":80", "https": ":443"}.get(scheme)
    return not usual_port or theirs != ours.removesuffix(usual_port)


def _only_local() -> flask.Response | None:
    request = flask.request
    try:
        name = urlsplit(f"//{request.host}").hostname or ""
    except ValueError:
        name = ""
    is_local = is_loopback(name) and is_loopback(request.remote_addr or "localhost")
    return None if is_local else _plain(NOT_LOCAL, 403)


class _Gate:
    def __init__(self, token: str, prefix: str) -> None:
        self._prefix = prefix
        self._digest = _digest(token)
        # Cookies ignore ports, so two servers on one host need two names.
        self._cookie = f"forecastle-{_digest(self._digest)[:8]}"

    def check(self) -> Any:
        request = flask.request
        if request.endpoint in OPEN_TO_ALL or request.blueprint == "share":
            return None
        if request.method == "GET" and request.path == "/" and "token" in request.args:
            rest = {name: value for name, value in request.args.items() if name != "token"}
            return self._admit(request.args["token"], urlencode(rest))
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        proofs = (_digest(bearer), request.cookies.get(self._cookie, ""))
        if any(hmac.compare_digest(proof.encode(), self._digest.encode()) for proof in proofs):
            return None
        if request.method != "GET":
            return {"failure": "You are not signed in: reload the page."}, 401
        return self._form(was_wrong=False)

    def sign_in(self) -> Any:
        flask.request.max_content_length = 10_000
        form = flask.request.form
        project = form.get("project", "")
        return self._admit(
            form.get("token", "").strip(), urlencode({"project": project}) * bool(project)
        )

    def _admit(self, token: str, query: str) -> Any:
        if not hmac.compare_digest(_digest(token), self._digest):
            return self._form(was_wrong=True)
        request = flask.request
        response = flask.redirect(f"{self._prefix}/?{query}".removesuffix("?"), 303)
        response.set_cookie(
            self._cookie,
            self._digest,
            max_age=COOKIE_DAYS * 86_400,
            path=self._prefix or "/",
            httponly=True,
            samesite="Lax",
            secure=request.is_secure or request.headers.get("X-Forwarded-Proto") == "https",
        )
        return response

    def _form(self, was_wrong: bool) -> tuple[str, int, dict[str, str]]:
        project = flask.request.values.get("project", "")
        page = render("sign-in.html", prefix=self._prefix, project=project, was_wrong=was_wrong)
        return page, 401, {"WWW-Authenticate": "Bearer"}


def _digest(secret: str) -> str:
    return hashlib.sha256(f"forecastle {secret}".encode(errors="replace")).hexdigest()


def _plain(text: str, status: int) -> flask.Response:
    return flask.Response(text, status, mimetype="text/plain")


def _without_prefix(inner: Any, prefix: str) -> Any:
    """A proxy may pass the prefix on or strip it. Either way, routes see the path without it."""

    def app(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if prefix and f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        body: Iterable[bytes] = inner(environ, start_response)
        return body

    return app
