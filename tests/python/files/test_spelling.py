"""Keys and values as people write them."""

import json

import numpy as np
import pytest
from scipy.io import savemat

import slr

pytestmark = pytest.mark.usefixtures("in_process")
OPTIMUM = pytest.approx(1.6231834, abs=1e-6)
WRITERS = {
    ".json": lambda path, content: path.write_text(json.dumps(content)),
    ".npz": lambda path, content: np.savez(path, **content),
    ".mat": savemat,
}


@pytest.fixture(params=WRITERS)
def load(request, tmp_path):
    def written_and_loaded(content, **arguments):
        path = tmp_path / f"p{request.param}"
        WRITERS[request.param](path, content)
        return slr.load(path, **arguments)

    return written_and_loaded


@pytest.mark.parametrize("case", [str.lower, str.upper, str.title])
def test_keys_in_any_case(load, small, case):
    content = small | {"A_eq": [[1, 0]], "b_eq": [0], "weights": [-2, -2], "sense": "Maximize"}
    solver = load({case(key): value for key, value in content.items()})
    assert (solver.run().fun / -2, solver._problem.b_eq.size) == (OPTIMUM, 1)


def test_the_keys_of_a_constraint_in_any_case(small, tmp_path):
    limit = {"c": [-1, 2], "D": 2, "e": [3, -4], "F": 5, "LB": 1}
    (tmp_path / "p.json").write_text(json.dumps(small | {"Constraints": [limit]}))
    assert slr.load(tmp_path / "p.json").run().ratios[0] == pytest.approx(1, abs=1e-4)


def test_the_exact_key_wins_and_two_others_are_ambiguous(load, small):
    assert load(small | {"c": [1], "B": [2]}).run().fun == OPTIMUM
    with pytest.raises(ValueError, match=r'"Weights" and "WEIGHTS" could each be "weights"'):
        load(small | {"Weights": [1, 1], "WEIGHTS": [2, 2]})


@pytest.mark.parametrize("note", [{"Region": "Europe"}, {"Constraints": 12}, {"a": [1, 2]}])
def test_a_note_that_is_named_like_a_keyword_stays_a_note(load, small, note):
    with pytest.warns(UserWarning, match="is ignored"):
        load({key: small[key] for key in "CdEf"} | note)


@pytest.mark.parametrize(
    ("stated", "sense"),
    [
        ({"sense": " MAXIMISE"}, "max"),
        ({"Sense": "Minimization"}, "min"),
        ({"direction": "max"}, "max"),
        ({"obj_sense": "Maximize"}, "max"),
        ({"objective": "maximum"}, "max"),
        ({"maximize": True}, "max"),
        ({"maximise": False}, "min"),
        ({"minimize": 0}, "max"),
        ({"sense": "max", "goal": "max"}, "max"),
        ({"max": 1, "objective": 3.5, "maximizer": [0, 1], "mode": "min"}, "min"),
    ],
    ids=str,
)
def test_a_key_that_states_the_sense_is_read(load, small, stated, sense):
    assert load(small | stated)._problem.sense == sense


@pytest.mark.parametrize(
    "stated",
    [{"sense": "min", "direction": "max"}, {"task": "max"}, {"osense": -1}, {"Sense": "up"}],
    ids=str,
)
def test_a_key_that_may_state_another_sense_is_flagged(load, small, stated):
    with pytest.warns(UserWarning, match=f'"{list(stated)[-1]}" is ignored'):
        assert load(small | stated)._problem.sense == "min"


def test_a_nested_sense_is_flagged_unless_the_caller_gives_one(small, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(small | {"options": {"sense": "max"}}))
    with pytest.warns(UserWarning, match=r'"options\.sense" is ignored, and the sense is "min"'):
        slr.load(tmp_path / "p.json")
    assert slr.load(tmp_path / "p.json", sense="max")._problem.sense == "max"


def test_keys_that_disagree_on_the_sense_are_refused(load, small):
    with pytest.raises(ValueError, match="disagree on the sense"):
        load(small | {"direction": "max", "minimize": True})


@pytest.mark.parametrize(
    ("key", "meant"), [("wieghts", "weights"), ("Aeq", "A_eq"), ("lb", "bounds"), ("A_ub", "A")]
)
def test_a_misspelt_keyword_is_flagged(small, tmp_path, key, meant):
    (tmp_path / "p.json").write_text(json.dumps(small | {key: 1}))
    with pytest.warns(UserWarning, match=f'p.json: the key "{key}" is ignored; .* "{meant}"'):
        slr.load(tmp_path / "p.json")


@pytest.mark.parametrize("infinity", [np.inf, None, "Inf", "infinity"])
def test_infinity_as_programs_write_it_in_json(small, tmp_path, infinity):
    content = small | {"A": [[-9, 9], *small["A"]], "b": [infinity, *small["b"]]}
    (tmp_path / "p.json").write_text(json.dumps(content | {"bounds": [[0, infinity], [0, 1]]}))
    assert slr.load(tmp_path / "p.json").run().fun == OPTIMUM
