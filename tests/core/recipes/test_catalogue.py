import pytest

from core.operations.registry import operations
from core.recipes.catalogue import Catalogue
from core.recipes.search import search
from core.recipes.vocabulary import GAPS, MEANINGS
from tests.depth import THOROUGH


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("laplace", "laplacian"),
        ("emboss", "mask emboss"),
        ("gausian", "gaussian"),
        ("medain", "median"),
        ("treshold", "threshold"),
        ("equalize", "equalize"),
        ("sobel x", "mask sobel-x"),
        ("prewitt", "gradient prewitt"),
        ("unsharpen", "unsharp"),
    ],
)
def test_the_first_match_is_what_was_meant(text, key):
    assert search(text, Catalogue()).best.key == key


def test_bright_finds_ways_to_brighten():
    assert {"gamma", "levels"} <= {each.key for each in search("bright", Catalogue()).matches}


def test_nonsense_finds_nothing():
    assert search("qzxw", Catalogue()).matches == ()


def test_every_operation_says_in_one_sentence_what_it_is_for():
    assert all(each.purpose.endswith(".") for each in operations().values())


def test_every_phrase_of_the_vocabulary_gets_its_stated_answer():
    catalogue = Catalogue()
    for key, phrases in MEANINGS.items():
        assert catalogue.get(key).steps
        for phrase in phrases.split(",")[: None if THOROUGH else 1]:
            assert search(phrase, catalogue).best.key == key, phrase
    for gap in GAPS:
        for phrase in gap.phrases.split(",")[: None if THOROUGH else 1]:
            found = search(phrase, catalogue)
            assert found.best is None and found.note == gap.note, phrase
            assert tuple(each.key for each in found.matches) == gap.nearest


def test_a_key_presets_options_and_a_lost_mask_has_no_entry():
    [step] = Catalogue().get("frequency-filter high ideal").steps
    assert (step.params["keep"], step.params["profile"]) == ("high", "ideal")
    assert Catalogue().get("average-frames align").steps[0].params["align"] is True
    assert Catalogue().get("mask gone") is None and Catalogue().get("mine gone") is None
