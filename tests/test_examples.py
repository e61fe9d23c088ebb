"""Runs the examples in the docstrings of the public interface."""

import doctest
import inspect
from importlib import import_module

import numpy as np
import pytest

import maskwright

PUBLIC = [getattr(maskwright, name) for name in maskwright.__all__]
METHODS = [
    getattr(owner, name)
    for owner in filter(inspect.isclass, PUBLIC)
    for name in ("apply", "load", "from_json", "to_json", "save")
    if owner is maskwright.Recipe
]
MODULES = sorted({"maskwright", *(each.__module__ for each in PUBLIC)})


@pytest.mark.parametrize("public", [*PUBLIC, *METHODS], ids=lambda each: each.__qualname__)
def test_each_public_name_has_an_example(public):
    assert doctest.DocTestParser().get_examples(public.__doc__)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_are_true(name, tmp_path, monkeypatch):
    """An example may write files, and may use `maskwright` and `np` without importing them."""
    monkeypatch.chdir(tmp_path)
    known = {"maskwright": maskwright, "np": np}
    failed, attempted = doctest.testmod(import_module(name), globs=known)
    assert attempted and not failed
