"""A plan is signed at 100 a day up to January 2023. February then sells 110 a day."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from support import FIXTURES, STEADY, assert_holds_all_of, steady, workspace_for

from forecastle import Analysis
from forecastle.components.text.plan_words import overrides_verdict
from forecastle.model.planning.frozen import record
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.project_file import MANIFEST, pack
from forecastle.workspace.projects.setup import Source
from forecastle.workspace.results.plan import plan_of
from forecastle.workspace.study import Study


def month(number, last, size, **more):
    dates = {"start": f"2023-{number:02}-01", "end": f"2023-{number:02}-{last}"}
    return {"kind": "override", "how": "total", "size": size} | dates | more


def signed(february):
    workspace = workspace_for(
        steady("2023-01-31"),
        STEADY,
        horizon="end of the year",
        totals={"period": "month"},
        levers=[month(2, 28, february), month(6, 30, 4000, note="Fair", locked=True)],
        budget={"growth": 0.1},
        budgeted=[{"start": "2023-12-01", "end": "2023-12-31", "value": 5000}],
    )
    frozen = Study(workspace, workspace.setup).frozen("Signed")
    workspace.setup.versions = [Source(id=workspace.keep(frozen), name="Signed")]
    return workspace


def opened(file):
    workspace = LocalWorkspace(file.name, file.read_bytes(), lambda results, *_: results)
    return Study(workspace, workspace.setup)


def updated(run, workspace):
    Path("a.forecastle").write_bytes(pack(workspace.setup, workspace.file))
    newer = pd.DataFrame({"ds": pd.date_range("2023-01-31", "2023-02-28"), "y": 110})
    newer.to_csv("newer.csv", index=False)
    assert run("update", "a.forecastle", "newer.csv", "--out", "b.forecastle")[0] == 0
    return opened(Path("b.forecastle"))


def test_the_bridge_tells_actuals_model_and_levers_apart(run):
    study = updated(run, signed(3000))
    study.setup.levers[1]["size"] = 4500
    found = study.comparison(year=53).bridge
    rise = 10 * 29 / 424  # of the mean, in each of the 306 days that are left
    assert found.before == pytest.approx(36_500 + 200 + 1000, abs=0.5)
    steps = [found.corrections, found.new_actuals, found.gaps, found.model, found.others]
    assert steps == pytest.approx([10, 80, 0, 306 * rise, 0], abs=0.5)
    assert [size for _, size in found.levers] == pytest.approx([0, 500 - 30 * rise], abs=0.5)
    assert found.before + sum(steps) + found.levers[1][1] == pytest.approx(found.after)


@pytest.mark.parametrize(("february", "verdict"), [(3000, "Helped"), (2000, "Hurt")])
def test_a_version_is_held_against_the_actuals(run, february, verdict):
    study = updated(run, signed(february))
    version = next(each for each in study.versions[0] if each.name == "Signed")
    found = record(version.numbers, study.outlook.timeline, "month", "total")
    errors = [found.error(of) for of in ("final", "statistical", "naive")]
    assert errors == pytest.approx([1 - february / 3080, 1 / 11, 1 / 11], abs=1e-4)
    assert (overrides_verdict(found), list(found.is_outside)) == (verdict, [True])


def test_the_plan_survives_an_update(run):
    workspace = signed(3000)
    study, stored = updated(run, workspace), workspace.setup.versions[0].id
    assert study.workspace.file(stored) == workspace.file(stored)
    plan = {line.name: line for line in plan_of(study.outlook)}
    found = [plan["Feb 2023"].final, plan["Jun 2023"].final, plan["Dec 2023"].budget]
    assert found == pytest.approx([3080, 4000, 5000])
    assert plan["2023"].total.rows == 365


def test_a_damaged_version_is_named_and_the_others_open():
    workspace = signed(3000)
    workspace.setup.versions.append(
        Source(id=workspace.keep(b'{"format": "forecastle-ver'), name="Cut")
    )
    found, lost = Study(workspace, workspace.setup).versions
    assert [each.name for each in (*found, *lost)] == ["Signed", "Cut"]
    assert len(lost) == 1


def test_a_stored_plan_opens_whole():
    study = opened(file := FIXTURES / "project-v2-plan.forecastle")
    stored = json.loads(zipfile.ZipFile(file).read(MANIFEST))["setup"]
    assert_holds_all_of(study.setup, stored)
    (version,), lost = study.versions
    assert (version.name, version.day, lost) == ("Signed", "24 Dec 2026", [])
    frozen = pd.Series(version.numbers.values, version.numbers.ds)
    assert [frozen["2023-02"].sum(), frozen["2023-06"].sum()] == pytest.approx([3000, 4000])
    assert plan_of(study.outlook)[-1].budget == pytest.approx(1.1 * 33_400 + 5000, abs=0.1)


def test_a_stored_tree_keeps_its_typed_figure_its_versions_and_its_misses():
    """Shops A and B were signed at 100 and 300 a month, with April's total typed as 500.

    Two updates then brought January and February, in which A sold 80.
    """
    study = opened(file := FIXTURES / "project-v3-reviewed.forecastle")
    stored = json.loads(zipfile.ZipFile(file).read(MANIFEST))["setup"]
    assert study.setup.model_dump(mode="json", exclude_unset=True) == stored
    plan = {line.name: line.final for line in plan_of(study.outlook)}
    assert [plan["Feb 2023"], plan["Apr 2023"]] == pytest.approx([380, 500])

    (frozen, earlier), lost = study.versions
    assert (frozen.name, frozen.is_signed, earlier.is_signed, lost) == ("Signed", True, False, [])
    assert frozen.numbers.values[-6:] == pytest.approx([400, 400, 400, 500, 400, 400], abs=0.01)
    assert earlier.misses == pytest.approx([-1.96], abs=0.01)

    review = Analysis(file).review().set_index("series").loc[["A", "B"]]
    assert list(review["plan"]) == pytest.approx([100, 300], abs=0.01)
    assert list(review["off_track"]) == [True, False]
