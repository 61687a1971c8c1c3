"""A visit to the page without a browser, in the terms of `driver.py`.

It keeps the setup as the page does, and asks the server's own channels, but only for what a test
then reads. Typed text goes through the page's own parsers. What a test finds here is what the
server sent: whatever the browser's code adds to that needs a test in `browser/`.
"""

import base64
import io
import json
import subprocess
import uuid
from urllib.request import Request, urlopen

import numpy as np
import pandas as pd
from steering import edited
from support import ROOT, shared

from forecastle.app import create_app
from forecastle.components.tabs import PAGES
from forecastle.workspace.runtime.pool import InProcess

PARSE = """
import { parse } from "./assets/framework/parsers.mjs";
console.log(JSON.stringify(parse(...JSON.parse(process.argv[1]))));
"""
JOBS_OF_PAGE = {
    "backtest": ["backtest", "findings", "compare"],
    "uncertainty": ["tune"],
    "scenarios": ["scenarios"],
    "batch": ["batch"],
    "versions": ["versions"],
}
# The channel of each command that only passes its data on.
CHANNELS = {
    "calibrate": "calibrate",
    "export": "export",
    "exportBacktest": "export-backtest",
    "exportBatch": "export-batch",
    "exportPeaks": "export-peaks",
    "markMiss": "mark-miss",
    "series": "series",
}


def app_without_workers(home, file=None):
    """Its jobs run in this process, since a worker takes longer to start than most of them take."""
    app = create_app(home, file)
    workspace = app.server.extensions["forecastle"]
    workspace.runner.pools |= {kind: InProcess() for kind in ("live", "long", "large")}
    return app


def poster(app):
    client = app.server.test_client()

    def post(channel, request):
        # Flask's own encoder would sort the keys.
        body = json.dumps(request)
        return client.post(f"/ask/{channel}", data=body, content_type="application/json").json

    return post


def poster_to(address):
    def post(channel, request):
        body = json.dumps(request).encode()
        asking = Request(f"{address}/ask/{channel}", body, {"Content-Type": "application/json"})
        with urlopen(asking) as response:
            return json.load(response)

    return post


class Visit:
    def __init__(self, post):
        """`post` takes a channel's name and a request, and gives the answer."""
        self._post = post
        self._id = uuid.uuid4().hex
        self._regions = {}
        self._asked = set()
        self.setup = None
        self.last_good = None
        self.look = {"tab": "overview"}
        self.screen = "start"
        self.figure = None
        self.toast = {}
        self.waits_for_tree = True  # a test of the actuals alone need not

    def open(self, name, **how):
        path = shared(name)
        self.open_file(path.name, path.read_bytes(), **how)

    def open_frame(self, frame, **how):
        self.open_file("series.csv", frame.to_csv(index=False).encode(), **how)

    def open_file(self, name, content, prophet=False):
        project = self.ask("open", **as_upload(name, content))["project"]
        self.setup = project["setup"]
        self.look["zoom"] = "all"
        self._refresh()
        if prophet:
            self.click("#reset")

    def sample(self, key):
        self.setup = self.ask("open", sample=key)["project"]["setup"]
        self._refresh()

    def upload(self, within, name, content):
        """To the first of the small uploads there, each of which fills a part of the setup."""
        target = self.find(f"{within} .small-upload")["id"]["import"]
        self.send("import", target=target, **as_upload(name, content))

    def tab(self, title):
        self._look_at(tab=next(name for name, page in PAGES.items() if page.title == title))

    def pages(self):
        """The titles of those that apply."""
        applies = self.ask("controls")["pages"]
        return [page.title for name, page in PAGES.items() if applies.get(name, True)]

    def click(self, selector):
        element = self.find(selector)
        if "data-bind" in element:
            self._set(element, not element["checked"])
        else:
            self._activate(element)

    def press(self, name, within=""):
        self._activate(self._first(lambda each: is_button(each, name), f"{within} *", name))

    def type(self, label, text, **where):
        self._set(self.field(label, **where), text)

    def choose(self, label, option, **where):
        field = self.field(label, **where)
        value = next(each["value"] for each in field["data"] if each["label"] == option)
        self._set(field, [*field["value"], value] if field["type"] == "MultiSelect" else value)

    def switch(self, label):
        field = self.field(label)
        self._set(field, not field["checked"])

    def gesture(self, tool, start, end=None):
        """A click on the chart, or with an `end` a drag."""
        self.send("gesture", tool=tool, start=start, end=end)

    def edit(self, edits):
        self.setup = edited(self.setup, edits)
        self._refresh()

    def accept(self, label):
        """Takes one of the other ways that the toast offers."""
        channel, payload = self.toast["request"]
        choice = next(each for each in self.toast["choices"] if each["label"] == label)
        self.send(channel, **payload | choice)

    def field(self, label, within="", index=None):
        """The only one, unless there is an `index`. Those in folded sections count too."""
        fields = [each for each in self.all(f"{within} *") if is_field(each, label)]
        assert index is not None or len(fields) == 1, f"{len(fields)} fields are called {label}."
        return fields[index or 0]

    def value(self, label, **where):
        """As it is shown."""
        field = self.field(label, **where)
        labels = {each["value"]: each["label"] for each in field.get("data", ())}
        return labels.get(field["value"], field["value"])

    def text(self, selector=""):
        if selector:
            return text_of(self.find(selector))
        self._draw(self._usual_channels())
        return text_of(list(self._regions.values()))

    def find(self, selector):
        """The first match of ids and classes, each within the one before: `#batch .link`."""
        return self._first(lambda each: True, selector, selector)

    def all(self, selector):
        """Of what is drawn without the backtest."""
        self._draw(self._usual_channels())
        return self._matches(selector)

    def traces(self, chart=None):
        figure = self.find(f"#{chart}")["data-figure"] if chart else self.figure
        return {
            each.get("name"): pd.Series(np.array(each["y"], dtype=float), each["x"])
            for each in figure["data"]
        }

    def forecast(self):
        """The fit, and then the forecast."""
        traces = self.traces()
        whole = pd.concat([traces["Fit"], traces["Forecast"]])
        return whole[~whole.index.duplicated()]

    def export(self, button=None):
        answer = self._activate(self.find(button)) if button else self.send("export", format=".csv")
        content = base64.b64decode(answer["download"]["base64"])
        return pd.read_csv(
            io.BytesIO(content), index_col=0, parse_dates=True, date_format="ISO8601"
        )

    def ask(self, channel, **payload):
        """The last answer, once any job has ended. A failure fails the test."""
        answer = self._answer(channel, payload)
        assert "failure" not in answer, answer["failure"]
        return answer

    def send(self, channel, **payload):
        """Asks, and does as the answer says. Its notice or failure becomes the toast."""
        answer = self._answer(channel, payload)
        if "edits" in answer:
            self.edit(answer["edits"])
        if "tab" in answer:
            self._look_at(tab=answer["tab"])
        self.toast = {
            "text": answer.get("failure") or answer.get("notice", ""),
            "choices": answer.get("choices", []),
            "request": (channel, payload),
        }
        return answer

    def _answer(self, channel, payload):
        request = {"page": self._id, "setup": self.setup, "last_good": self.last_good}
        request["look"] = self.look
        answer = self._post(channel, request | {"payload": payload})
        while answer.get("again"):
            answer = self._post(channel, request)
        return answer

    def _look_at(self, **changes):
        self.look |= changes
        self._refresh()

    def _refresh(self):
        """As `results.mjs` does: until Auto has chosen, and the series have been added up."""
        answer = self.ask("results")
        if answer.get("choosing"):
            answer = self.ask("auto")
        if "amendments" in answer:
            self.edit(answer["amendments"])
            return
        self.screen = answer["screen"]
        if self.screen == "ready":
            self.last_good = self.setup
        is_adding = self.waits_for_tree and answer.get("adding")
        if is_adding and self.ask("batch", action="unasked").get("adding"):
            self._refresh()
            return
        self.figure = answer.get("figure")
        self._regions = answer["regions"]
        self._asked = set()

    def _activate(self, element):
        assert not element.get("disabled") and not element.get("hidden")
        if "data-edits" in element:
            self.edit(json.loads(element["data-edits"]))
        data = {k.removeprefix("data-"): v for k, v in element.items() if k.startswith("data-")}
        return self._command(data.pop("command"), data) if "command" in data else None

    def _command(self, name, data):
        if name == "look":
            return self._look_at(**json.loads(data.get("look") or data["value"]))
        if name == "tab":
            return self._look_at(tab=data["tab"])
        return self.send(CHANNELS[name], **data)

    def _set(self, control, shown):
        """As `controls.mjs` does."""
        bind = json.loads(control["data-bind"])
        if "command" in bind:
            self._command(bind["command"], {"value": shown})
            return
        special = bind.get("choices", {}).get(shown) if isinstance(shown, str) else None
        if special is None:
            value = self._parsed(shown, bind) if bind.get("codec") or shown == "" else shown
            special = [{"path": bind["path"], "value": value, "explicit": bind.get("explicit")}]
        self.edit([*special, *bind.get("then", [])])

    def _parsed(self, shown, bind):
        arguments = json.dumps([shown, bind, self.setup])
        command = ["node", "--input-type=module", "--eval", PARSE, arguments]
        return json.loads(subprocess.check_output(command, cwd=ROOT))

    def _usual_channels(self):
        if self.screen == "blocked":
            return ["controls"]
        jobs = JOBS_OF_PAGE.get(self.look["tab"], []) if self.screen == "ready" else []
        return ["panels", "controls", *jobs]

    def _draw(self, channels):
        for channel in channels:
            if channel not in self._asked:
                self._asked.add(channel)
                self._regions |= self.ask(channel).get("regions", {})

    def _first(self, is_wanted, selector, name):
        for channels in (self._usual_channels(), ["backtest"]):
            self._draw(channels)
            if found := next(filter(is_wanted, self._matches(selector)), None):
                return found
        raise AssertionError(f"The page has no {name}.")

    def _matches(self, selector):
        regions = [
            {"type": "Div", "props": {"id": name, "children": children}}
            for name, children in self._regions.items()
        ]
        found = list(elements_in(regions))
        for place, step in enumerate(selector.split()):
            if place:
                found = list(elements_in([each.get("children") for each in found]))
            found = [each for each in found if step in ("*", *names_of(each))]
        return found


def as_upload(name, content):
    return {"name": name, "contents": f"data:;base64,{base64.b64encode(content).decode()}"}


def elements_in(node):
    """The props of each component, with its `type`."""
    if isinstance(node, list):
        for child in node:
            yield from elements_in(child)
    elif isinstance(node, dict):
        yield node["props"] | {"type": node["type"]}
        yield from elements_in(node["props"].get("children"))


def names_of(element):
    return [f"#{element.get('id')}", *(f".{each}" for each in element.get("className", "").split())]


def is_button(element, name):
    return element["type"] == "Button" and name in (element.get("aria-label"), text_of(element))


def is_field(element, label):
    is_control = "data-bind" in element and element["type"] != "Slider"
    return is_control and element["aria-label"] == label


def text_of(node):
    """With one space between its parts."""
    if isinstance(node, list):
        return " ".join(filter(None, map(text_of, node)))
    if isinstance(node, dict):
        props = node.get("props", node)
        return text_of(props["data"]["body"] if is_table(node) else props.get("children"))
    return "" if node is None else str(node).strip()


def is_table(node):
    return node["type"] == "Table" and "data" in node.get("props", node)
