"""The public interface is exactly what the API reference lists."""

import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest

import offnormal
from offnormal.files.bundled import installed_root

REFERENCE = (installed_root() / "book" / "back" / "api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "module", ["offnormal", "offnormal.simulation", "offnormal.book", "offnormal.teaching"]
)
def test_the_reference_lists_every_public_name_and_no_other(module):
    listed = re.findall(rf"^\.\. \S+:: {re.escape(module)}\.(\w+)(?:\(.*\))?$", REFERENCE, re.M)
    assert sorted(listed) == sorted(import_module(module).__all__)


@pytest.mark.parametrize("name", offnormal.__all__)
def test_a_public_name_has_an_example(name):
    value = getattr(offnormal, name)
    is_error = inspect.isclass(value) and issubclass(value, Exception)
    assert value.__doc__
    assert is_error or ">>>" in value.__doc__


def test_the_book_tools_and_matplotlib_load_only_when_needed():
    heavy = {"matplotlib", "sphinx", "jupytext", "papermill", "IPython", "nbformat"}
    code = "import sys, offnormal.cli; from offnormal import *; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not heavy & set(done.stdout.split())


def descendants(parent):
    for child in parent.__subclasses__():
        yield child
        yield from descendants(child)


def test_the_reference_lists_every_kind_of_fit_with_its_members():
    for name in offnormal.__all__:
        getattr(offnormal, name)  # the classes are loaded on first use
    for kind in descendants(offnormal.Fit):
        new = {name for name in set(dir(kind)) - set(dir(kind.__base__)) if name[0] != "_"}
        assert not new or f"{kind.__module__}::{kind.__name__}()\n   :members:\n" in REFERENCE
        for key, member in vars(kind).items():
            if not key.startswith("_") and hasattr(member, "__get__"):
                assert inspect.getdoc(getattr(kind, key)), f"{key} needs a docstring to be listed"
