import shlex
import subprocess
import sys

import pytest

from forecastle import cli
from forecastle.files import ReadOptions

KINDS = ("Net sales", "Owner's pay")
LONG = "Shop;Date;Units\nKöln;13.01.2024;1,5\n=cmd;13.01.2024;2\nKöln;14.01.2024;\n"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["forecastle", "read", *arguments])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return stopped.value.code or 0, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    (tmp_path / "long.csv").write_text(LONG, encoding="utf-8")
    (tmp_path / "either.csv").write_text("Date,Units\n01/02/2024,1\n01/03/2024,2\n")
    return run


def test_the_series_goes_to_output_and_the_notes_to_error(run):
    code, out, err = run("long.csv")
    assert (code, out) == (0, "ds,y\n2024-01-13,3.5\n")
    assert "summed" in err


def test_flags(run, tmp_path):
    assert (
        run("long.csv", "--by", "Shop")[1]
        == "ds,y,Shop\n2024-01-13,1.5,Köln\n2024-01-13,2.0,'=cmd\n"
    )
    assert run("long.csv", "--filter", "Shop=Köln", "--out", "tidy.csv")[:2] == (0, "")
    assert (tmp_path / "tidy.csv").read_text() == "ds,y\n2024-01-13,1.5\n"


def test_every_reading_option_has_a_flag():
    assert set(cli.READING_FLAGS) == set(ReadOptions.model_fields)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["either.csv"], "--date-order"),
        (["absent.csv"], "absent.csv"),
        (["."], "Cannot read"),
        ([], "FILE"),
        (["long.csv", "--colour"], "--colour"),
        (["long.csv", "--resample", "decade"], "--resample"),
        (["long.csv", "--start", "soon"], "--start"),
        (["long.csv", "--filter", "Shop"], "COLUMN=VALUE"),
        (["long.csv", "--value", "Sales"], "--value"),
        (["long.csv", "--out", "nowhere/tidy.csv"], "Cannot write"),
        (["long.csv", "--out", "tidy.png"], "--out"),
    ],
)
def test_bad_input_exits_2_with_one_line(run, arguments, cause):
    code, out, err = run(*arguments)
    assert (code, out) == (2, "")
    assert cause in err
    assert len(err.splitlines()) == 1


@pytest.mark.slow
def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-c", "from forecastle.cli import main; main()", "read", "-"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        process.stdout.close()
        process.stdin.write(LONG.encode())
        process.stdin.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0


def test_a_question_lists_the_flags_that_answer_it(run, tmp_path):
    rows = [f"2024-01-0{day},{kind},{day * n}" for day in (1, 2) for n, kind in enumerate(KINDS, 1)]
    (tmp_path / "plan.csv").write_text("\n".join(["Date,Line item,Amount", *rows]))
    code, out, err = run("plan.csv")
    assert (code, out, err.count("\n")) == (2, "", 1)
    answers = [shlex.split(each) for each in err.partition("Choose from: ")[2].split(" | ")]
    firsts = [run("plan.csv", *flags)[1].splitlines()[1] for flags in answers]
    assert firsts == [f"2024-01-01,{y}" for y in (1.0, 2.0, 3.0)]


def test_several_files_are_joined(run, tmp_path):
    for year in (2023, 2024):
        (tmp_path / f"{year}.csv").write_text(f"Month,Units\nJan,{year}\nFeb,5\nMar,6\n")
    code, out, err = run("2024.csv", "2023.csv")
    assert (code, out.splitlines()[1::3]) == (0, ["2023-01-01,2023.0", "2024-01-01,2024.0"])
    assert "Joined the files" in err
