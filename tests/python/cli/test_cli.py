"""The `slr` command."""

import dataclasses
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import slr
from slr._cli import main


@pytest.fixture
def slr_command(small, tmp_path, monkeypatch, capfd):
    """Run a command line in a folder that holds small.json; return its code, output and errors."""
    monkeypatch.chdir(tmp_path)
    slr.Solver(**small).save("small.json")

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capfd.readouterr()

    return run


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("flag", ["--version", "-v"])
def test_version(slr_command, flag):
    assert slr_command(flag) == (0, f"slr {slr.__version__}\n", "")


def test_the_command_starts_without_the_heavy_libraries():
    script = "import sys, slr._cli; print({'scipy', 'matplotlib', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_answer_and_the_progress_are_apart(slr_command):
    code, out, err = slr_command("solve small.json --eps 1e-9 --threads 1 --method auto")
    answer = dict(line.strip().split(": ", 1) for line in out.splitlines())
    assert (code, answer["status"]) == (0, "optimal")
    assert float(answer["x[1]"]) == slr.load("small.json").run(1e-9, threads=1).x[1]
    assert err.split()[:2] == ["time", "nodes"]


def test_json_has_the_result_s_fields(slr_command, tmp_path):
    code, out, err = slr_command("solve small.json --json --quiet --output answer.json")
    answer = strict_json(out)
    assert (code, err) == (0, "")
    assert list(answer) == [f.name for f in dataclasses.fields(slr.Result) if f.name[0] != "_"]
    assert answer["fun"] == answer["history"][-1]["value"] == pytest.approx(1.6231834)
    assert (tmp_path / "answer.json").read_text() == out


def test_no_optimum(slr_command, small):
    slr.Solver(**small | {"b": [-1, 0]}).save("empty.npz")
    code, out, _ = slr_command("solve empty.npz --json")
    answer = strict_json(out)
    assert (code, answer["status"], answer["x"], answer["fun"]) == (3, "infeasible", None, None)


def test_a_conflict_is_given_by_index(slr_command, small):
    slr.Solver(**small | {"A": [[1, 1], [1, -1], [-1, -1]], "b": [1, 0, -1.5]}).save("empty.json")
    assert "add --conflict" in slr_command("solve empty.json")[1]
    code, out, _ = slr_command("solve empty.json --conflict")
    assert (code, out.splitlines()[-1].strip()) == (3, "conflict: A[0], A[2]")
    answer = strict_json(slr_command("solve empty.json --conflict --json")[1])
    assert answer["conflict"]["ineqlin"] == [0, 2]


def test_an_nl_file_is_answered_in_its_own_names(slr_command, data):
    for path in data.glob("text.*"):
        shutil.copy(path, ".")
    code, out, _ = slr_command("solve text.nl")
    assert (code, out.splitlines()[-1].strip()) == (0, "k: 4.0")
    answer = strict_json(slr_command("solve text.nl --json --sense Minimize")[1])
    assert (answer["variables"], answer["fun"] < 3.5) == (["x", "y", "on", "k"], True)
    Path("text.nl").write_text(Path("text.nl").read_text().replace("4 4\t#switch", "4 1"))
    answer = strict_json(slr_command("solve text.nl --json --conflict")[1])
    assert sorted(answer["conflict"]) == ["band", "link", "switch"]


def test_a_limit(slr_command, endless):
    endless.save("endless.mat")
    code, out, _ = slr_command("solve endless.mat --time-limit 0.2")
    assert code == 4
    assert "status: time_limit" in out


def test_plot(slr_command, tmp_path):
    assert slr_command("solve small.json --plot picture.png")[0] == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_generate(slr_command, tmp_path):
    line = "generate unit 2 3 4 --seed 5 --sense max"
    (tmp_path / "printed.json").write_text(slr_command(line)[1])
    assert slr_command(f"{line} --output saved.npz") == (0, "", "")
    expected = slr.instances.generate("unit", 2, 3, 4, 5).solver("max").run().fun
    assert slr.load("printed.json").run().fun == slr.load("saved.npz").run().fun == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("solve missing.json", "missing.json: No such file"),
        ("solve .", "Is a directory"),
        ("solve pole.json", "denominator of ratio 0"),
        ("solve small.json --eps -1", "eps must be at least 0"),
        ("solve small.json --method simplex", "invalid choice"),
        ("solve small.json --output nowhere/answer.json", "nowhere/answer.json: No such file"),
        ("solve small.json --output small.json", "is the problem's file"),
        ("solve small.json --plot picture.doc", "must end in .png"),
        ("generate nonsense 1 1 1", "nonsense"),
        ("generate unit 0 1 1", "p "),
        ("generate unit 1 1 1 --output problem.txt", "must end in .json"),
    ],
)
def test_bad_input_gets_a_message(slr_command, line, message):
    slr.Solver(None, None, [1], 1, [1], 0, bounds=(-1, 1)).save("pole.json")
    code, out, err = slr_command(line)
    assert (code, out) == (2, "")
    assert message in err.splitlines()[-1]


def test_a_warning_is_one_line(slr_command, small, tmp_path):
    (tmp_path / "typo.json").write_text(json.dumps(small | {"sence": "max"}))
    assert slr_command("solve typo.json -q")[2] == (
        'slr: warning: typo.json: the key "sence" is ignored; did you mean "sense"?\n'
    )


def test_ctrl_c_prints_the_best_point(endless, tmp_path):
    endless.save(tmp_path / "endless.npz")
    command = [sys.executable, "-m", "slr", "solve", tmp_path / "endless.npz", "--json"]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [*command, "--time-limit=60"], stdout=pipe, stderr=pipe, text=True
    ) as run:
        next(run.stderr)  # the header
        next(line for line in run.stderr if "-" not in line.split())
        run.send_signal(signal.SIGINT)
        out, err = run.communicate()
    answer = strict_json(out)
    assert (run.returncode, answer["status"], len(answer["x"])) == (130, "interrupted", 150)
    assert answer["fun"] < answer["bound"]
    assert "Traceback" not in err


def test_a_checkpoint_answers_the_same_command(slr_command):
    first, again = (
        strict_json(slr_command("solve small.json --checkpoint search --json")[1]) for _ in range(2)
    )
    assert (again["status"], again["x"], again["nodes"]) == ("optimal", first["x"], 0)
    for options, error in [
        ("--checkpoint search --sense max", "belongs to another problem"),
        ("--checkpoint search -o search", "is the checkpoint"),
        ("--checkpoint small.json", "is the problem's file"),
    ]:
        code, _, err = slr_command(f"solve small.json {options}")
        assert code == 2
        assert error in err
