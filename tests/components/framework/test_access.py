import json
import logging
import re

import pytest
from support import daily, stores

from forecastle.app import create_app
from forecastle.components import page
from forecastle.workspace.projects.shelf import showing
from forecastle.workspace.runtime import jobs

TOKEN = {"Authorization": "Bearer sesame"}
WIDE = [{"name": name, "dates": [], "upper_window": 366} for name in "abcde"]
LEVERS = [
    {"kind": "override", "size": 10},
    {"kind": "growth", "presented": False, "note": "private"},
]


@pytest.fixture
def team(tmp_path):
    """A server with a token and one project."""
    app = create_app(tmp_path, token="sesame")
    workspace = app.server.extensions["forecastle"]
    setup = workspace.open("a.csv", daily().to_csv(index=False).encode())
    app.project = workspace.projects.create(
        setup.model_copy(update={"levers": LEVERS, "auto": None})
    )
    yield app
    workspace.close()


def ask(app, channel, **request):
    return app.server.test_client().post(f"/ask/{channel}", json=request, headers=TOKEN).json


@pytest.mark.parametrize(
    ("host", "peer", "status"),
    [
        ("localhost:8050", "127.0.0.1", 200),
        ("[::1]:8050", "::1", 200),
        ("rebound.example:8050", "127.0.0.1", 403),
        ("127.0.0.1.example", "127.0.0.1", 403),
        ("localhost", "192.0.2.7", 403),
    ],
)
def test_without_a_token_only_this_machine_by_its_own_name(tmp_path, host, peer, status):
    client = create_app(tmp_path).server.test_client()
    given = {"headers": {"Host": host}, "environ_base": {"REMOTE_ADDR": peer}}
    assert client.get("/", **given).status_code == status
    assert client.post("/ask/projects", json={}, **given).status_code == status


def test_every_route_needs_the_token(team):
    client, refused = team.server.test_client(), 0
    client.get("/", headers=TOKEN)  # Dash adds some routes at the first request
    for rule in team.server.url_map.iter_rules():
        path = re.sub(r"<[^>]+>", "projects", rule.rule)
        for method in rule.methods & {"GET", "POST"}:
            for headers in ({}, {"Authorization": "Bearer wrong"}):
                status = client.open(path, method=method, json={}, headers=headers).status_code
                assert status == (200 if path == "/health" else 404 if "/share/" in path else 401)
                refused += status == 401
    assert refused > 20


def test_signing_in_by_link_or_form(team):
    for enter in (
        lambda client, token: client.get(f"/?token={token}&project=p"),
        lambda client, token: client.post("/sign-in", data={"token": token, "project": "p"}),
    ):
        client = team.server.test_client()
        assert enter(client, "wrong").status_code == 401
        response = enter(client, "sesame")
        assert response.location == "/?project=p"
        assert "HttpOnly" in response.headers["Set-Cookie"]
        assert "sesame" not in response.headers["Set-Cookie"]
        policy = client.get("/").headers["Content-Security-Policy"]
        assert "default-src 'self'" in policy
        rules = dict(rule.strip().partition(" ")[::2] for rule in policy.split(";"))
        assert rules["script-src"].startswith("'self'") and "unsafe" not in rules["script-src"]


PROXIED = {"Host": "127.0.0.1:8050", "X-Forwarded-Proto": "https"}


@pytest.mark.parametrize(
    ("headers", "is_heeded"),
    [
        ({}, True),  # a script
        ({"Origin": "http://localhost:8050"}, True),
        ({"Origin": "http://[::1]:8050", "Host": "[::1]:8050"}, True),
        ({"Origin": "https://other.example"}, False),
        ({"Origin": "http://localhost:9000"}, False),
        ({"Origin": "http://localhost"}, False),
        ({"Origin": "http://localhost:8050.other.example"}, False),
        ({"Origin": "null"}, False),
        ({"Origin": ""}, False),
        ({"Origin": "null", "Sec-Fetch-Site": "cross-site"}, False),
        ({"Origin": "null", "Sec-Fetch-Site": "same-origin"}, True),
        ({"Origin": "http://localhost:9000", "Sec-Fetch-Site": "same-site"}, False),
        (PROXIED | {"Origin": "https://team.example", "Sec-Fetch-Site": "same-origin"}, True),
        (PROXIED | {"Origin": "https://other.example", "Sec-Fetch-Site": "cross-site"}, False),
        (PROXIED | {"Origin": "https://other.example"}, False),
        (PROXIED | {"Origin": "https://a.example", "X-Forwarded-Host": "A.example:443, b"}, True),
        (PROXIED | {"Origin": "http://a.example:81", "X-Forwarded-Host": "a.example:81"}, True),
        (PROXIED | {"Origin": "https://other.example", "X-Forwarded-Host": "a.example"}, False),
    ],
)
@pytest.mark.parametrize("token", [None, "sesame"])
@pytest.mark.slow
def test_only_our_own_pages_and_scripts_change_anything(team, tmp_path, token, headers, is_heeded):
    client = create_app(tmp_path, token=token).server.test_client()
    headers = {"Host": "localhost:8050"} | TOKEN | headers
    answer = client.post("/ask/share", json={"project": team.project.id}, headers=headers)
    assert answer.status_code == (200 if is_heeded else 403)
    assert is_heeded or "another site" in answer.json["failure"]
    assert ("link" in answer.json) == is_heeded
    assert (
        bool(team.server.extensions["forecastle"].projects.read(team.project.id).share) == is_heeded
    )


def test_another_site_may_link_to_us_but_post_nowhere(team):
    link = "/" + ask(team, "share", project=team.project.id)["link"]
    client = team.server.test_client()
    foreign = TOKEN | {"Origin": "https://other.example", "Sec-Fetch-Site": "cross-site"}
    for path in ("/", link, "/health"):
        assert client.get(path, headers=foreign).status_code == 200
    for path in ("/sign-in", f"{link}/slide", "/_dash-update-component"):
        answer = client.post(path, data={"token": "sesame"}, headers=foreign)
        assert (answer.status_code, answer.headers.get("Set-Cookie")) == (403, None)
    # Under no-referrer, the sign-in form would come with an Origin of null over plain HTTP.
    assert client.get("/").headers["Referrer-Policy"] == "same-origin"
    own = {"Origin": "http://localhost"}
    assert "slide" in client.post(f"{link}/slide", json={}, headers=own).json


def test_a_share_link_moves_levers_and_nothing_else(team, tmp_path):
    link = "/" + ask(team, "share", project=team.project.id)["link"]
    guest, saved = team.server.test_client(), (tmp_path / "projects" / f"{team.project.id}.json")
    before = saved.read_bytes()
    assert (
        guest.get(link).status_code
        == guest.get(f"{link}/assets/features/slide.mjs").status_code
        == 200
    )
    first, moved = (guest.post(f"{link}/slide", json={"moves": m}).json for m in ({}, {0: 40}))
    assert first["slide"]["figures"][0]["value"] != moved["slide"]["figures"][0]["value"]
    assert "private" not in json.dumps(moved) and team.project.id not in json.dumps(moved)
    for wish in ({"moves": {1: 5}}, {"moves": {0: 1e9}}, {"scenario": 7}, {"setup": {}}, []):
        assert "failure" in guest.post(f"{link}/slide", json=wish).json
    for path in ("/ask/projects", "/ask/save", f"{link}/ask/load", f"{link}/../../ask/load"):
        assert guest.post(path, json={}).status_code == 401
    assert guest.get(f"/?token={link.rpartition('/')[2]}").status_code == 401
    assert guest.get(f"{link}/assets/../app.py").status_code == 404
    assert saved.read_bytes() == before

    ask(team, "share", project=team.project.id, payload={"action": "revoke"})
    assert guest.get(link).status_code == guest.post(f"{link}/slide", json={}).status_code == 404
    assert "/" + ask(team, "share", project=team.project.id)["link"] != link


@pytest.mark.slow
def test_a_share_link_keeps_its_series(team):
    workspace = team.server.extensions["forecastle"]
    setup = workspace.open("s.csv", stores().to_csv(index=False).encode())
    project = workspace.projects.create(showing(setup, "1"))
    link = ask(team, "share", project=project.id)["link"]
    workspace.projects.save(
        project.model_copy(update={"setup": showing(setup, "3"), "writer": ("a", 1)})
    )
    assert (
        "store 1"
        in team.server.test_client().post(f"/{link}/slide", json={}).json["slide"]["title"]
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"spec": {"yearly_seasonality": 5000}}, "at most 100"),
        ({"spec": {"mcmc_samples": 10**6}}, "at most 5,000"),
        ({"spec": {"events": [{"name": "e", "dates": []}] * 501}}, "500 at most"),
        ({"spec": {"events": WIDE}}, "the limit is 1,500"),
        ({"horizon": 10**8}, "horizon is too long"),
        ({"levers": [{"kind": "override"}] * 1001}, "1,000 at most"),
        ({"scenarios": [{"name": "s"}] * 21}, "20 at most"),
        ({"source": {"id": "../../etc/passwd", "name": "x"}}, "no longer has this project's data"),
    ],
)
def test_limits_and_ids_are_checked_on_the_server(team, changes, words):
    answer = ask(team, "results", setup=team.project.setup.as_json() | changes)
    assert words in json.dumps(answer, ensure_ascii=False)
    assert "figure" not in answer


def test_a_full_queue_is_refused_at_once(team, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_JOBS", 0)
    answer = ask(team, "backtest", last_good=team.project.setup.as_json())
    assert "try again shortly" in json.dumps(answer)


def test_the_log_says_where_and_not_what(tmp_path, monkeypatch, caplog):
    def faulty(workspace, request):
        raise KeyError(request.text("value"))

    monkeypatch.setitem(page.HANDLERS, "series", faulty)
    with caplog.at_level(logging.ERROR):
        answer = ask(create_app(tmp_path), "series", payload={"value": "Acme's margin"})
    assert "on our side" in answer["failure"]
    assert "KeyError" in caplog.text and "in faulty" in caplog.text and "Acme" not in caplog.text
