"""The public names are documented."""

import inspect
import re
import runpy

import pytest
from helpers import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "make_reference.py"))
NAMES = dict(SCRIPT["public_names"]())


@pytest.mark.parametrize("name", NAMES)
def test_a_docstring_covers_arguments_and_result(name):
    value = NAMES[name]
    docstring = inspect.getdoc(value)
    assert docstring
    arguments = SCRIPT["parameters"](value)
    for argument in arguments or ():
        assert re.search(rf"^    [*\w, ]*\b{argument.name}\b[\w, ]*:", docstring, re.MULTILINE), argument.name
    if arguments and not inspect.isclass(value) and inspect.signature(value).return_annotation is not None:
        assert "Returns:" in docstring


def test_the_reference_page_is_up_to_date():
    assert SCRIPT["PAGE"].read_text(encoding="utf-8") == SCRIPT["page"](), "run scripts/make_reference.py"
