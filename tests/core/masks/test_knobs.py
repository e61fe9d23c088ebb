import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import core
from core.errors import MaskwrightError
from core.masks import knobs
from core.masks.design import editing, transforms
from core.masks.design.algebra import negated, scaled
from core.masks.design.editing import with_knob
from core.masks.design.fitting import from_formula
from core.masks.design.generators import gaussian, generate
from core.masks.formats.found import Use
from core.masks.mask import Mask
from core.masks.parts import CellError
from core.masks.reading import parse_mask
from core.masks.shelf import Shelf
from core.masks.writing import save_mask, written

BOOST = Mask([[-1, -1, -1], [-1, "9A-1", -1], [-1, -1, -1]], knobs={"A": 1.2})


def effective(mask):
    return mask.weights / mask.divisor


def test_a_knob_is_turned_and_sums_stay_exact():
    assert (BOOST.weights[1, 1], BOOST.total) == (9.8, 1.8)
    assert BOOST.replace(knobs={"A": 2}).weights[1, 1] == 17
    assert Mask(**BOOST.to_json()) == pickle.loads(pickle.dumps(BOOST)) == BOOST


@pytest.mark.parametrize(
    "text",
    [
        "a = 0.2\na 1-a a\n1-a -4 1-a\ndivisor a+1",
        "a = 0.2; h = [a 1-a a; 1-a -4 1-a] / (a+1);",
        "1/(a+1) * [a, 1 - a, a; 1 - a, -4, 1 - a]\nwhere a = 1/5",
        "a = .2\nk = np.array([[a, 1 - a, a], [1 - a, -4, 1 - a]]) / (1 + a)",
        r"\frac{1}{\alpha+1} \begin{bmatrix} \alpha & 1-\alpha & \alpha \\ 1-\alpha & -4 & 1-\alpha"
        "\\end{bmatrix}\n\\alpha = 0.2",
    ],
)
def test_pasted_text_sets_a_knob_that_the_divisor_follows(text):
    mask = parse_mask(text)
    [(name, value)] = mask.knobs.items()
    assert value == 0.2
    assert effective(mask.replace(knobs={name: 1})).tolist() == [[0.5, 0, 0.5], [0, -2, 0]]


def test_a_variable_that_multiplies_a_whole_matrix_goes_in_as_a_number():
    mask = parse_mask("k = 3; h = k * [1 k]")
    assert (effective(mask).tolist(), mask.knobs) == ([[3, 9]], {})


def test_a_knob_without_a_value_and_an_infinite_cell_are_refused_by_place():
    with pytest.raises(MaskwrightError, match=r"Row 2, cell 1: .* as in A = 1"):
        parse_mask("1 2\n9A-1 4")
    with pytest.raises(CellError, match="divides by zero") as refusal:
        Mask([[1, "1/k"]], knobs={"k": 2}).replace(knobs={"k": 0})
    assert refusal.value.cell == (0, 1)


@pytest.mark.parametrize(
    ("edit", "wanted"),
    [
        (negated, -17),
        (lambda mask: scaled(mask, 2), 34),
        (transforms.transposed, 17),
        (lambda mask: editing.nudged(mask, mask.weights > 0, 1), 18),
    ],
)
def test_edits_keep_knobs(edit, wanted):
    assert edit(BOOST).replace(knobs={"A": 2}).weights[1, 1] == wanted


def test_a_typed_letter_becomes_a_knob_which_goes_with_its_last_cell():
    first = np.array([[True, False]])
    mask = editing.filled(Mask([[0, 0]]), first, "1/(1-q)", "anti-horizontal")
    assert (mask.weights.tolist(), mask.knobs) == ([[-1, 1]], {"q": 2})
    assert editing.filled(mask, first | True, "3").knobs == {}


def test_a_formula_and_a_generator_are_taken_up_again_after_saving():
    bell = from_formula("exp(-r^2/(2σ^2))", 7, 7, {"σ": 2}).replace(divisor="sum")
    for mask, name in ((bell, "σ"), (generate("gaussian", {"sigma": 2}), "sigma")):
        recipe = core.Recipe.from_json(
            core.Recipe([{"op": "mask", "params": {"mask": mask}}]).to_json()
        )
        again = knobs.turned(recipe.steps[0].params["mask"], name, 1)
        np.testing.assert_allclose(effective(again), gaussian(1).weights)


def test_a_saved_convolution_comes_back_as_one(tmp_path):
    shelf = Shelf(tmp_path)
    shelf.save("Slope", Mask([[-1, 0, 1]]), Use("convolve", "constant", 9))
    [saved], _ = shelf.load()
    assert saved.use == Use("convolve", "constant", 9)
    assert core.apply([[1, 2, 4]], "mask", mask=saved.path).tolist() == [[7, -3, -7]]
    assert core.apply([[1, 2, 4]], "mask", mask=saved.path, mode="correlate")[0, 1] == 3
    assert "convolved" in save_mask(tmp_path / "a.csv", saved.mask, use=saved.use)


def test_a_file_has_format_2_only_if_it_needs_it():
    assert [json.loads(written(each, "mask").data)["format"] for each in (Mask([[1]]), BOOST)] == [
        1,
        2,
    ]


def test_format_2_opens():
    sample = Path(__file__).with_name("format-2.mask")
    mask = core.read_mask(sample)
    assert (mask.knobs, mask.made.name, mask.weights[0, 1]) == ({"A": 1.5}, "Boost, edited", 3)
    assert core.apply([[1, 0, 0]], "mask", mask=sample).tolist() == [[3, 0, -1]]


@pytest.mark.parametrize(
    ("cells", "chosen", "lock", "wanted", "value"),
    [
        (["-1", "3", "-1"], [0, 1, 0], "none", ("-1", "A", "-1"), 3),
        (["1/4", "1/2", "0"], [1, 1, 1], "none", ("A", "2*A", "0"), 0.25),
        (["-2", "0", "2"], [1, 0, 0], "anti-horizontal", ("A", "0", "-A"), -2),
        (["0", "1", "0"], [1, 0, 0], "horizontal", ("A", "1", "A"), 0),
    ],
)
def test_a_new_knob_takes_over_the_chosen_cells_and_changes_no_weight(
    cells, chosen, lock, wanted, value
):
    mask = Mask([cells])
    made = with_knob(mask, np.array([chosen], bool), lock)
    assert (made.cells, made.knobs) == ((wanted,), {"A": value})
    assert made.weights.tolist() == mask.weights.tolist()


def test_a_second_knob_gets_the_next_letter_and_no_cell_gets_two():
    mask = Mask([["A", "5"]], knobs={"A": 2})
    assert with_knob(mask, np.array([[False, True]])).knobs == {"A": 2, "B": 5}
    with pytest.raises(MaskwrightError, match="knob A turns that already"):
        with_knob(mask, np.array([[True, True]]))
