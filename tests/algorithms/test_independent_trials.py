"""What one trial leaves in a user's module does not reach the next."""

from pathlib import Path

import pytest
from helpers import write

import ceaco_cli

RECTANGLE = [[0, 0], [0, 3], [4, 3], [4, 0]]
START = """
import threading
import ceaco_cli

lock = threading.Lock()
with open("imports", "a") as imports:
    imports.write("x")

def tour(calls):
    return [0, 2, 1, 3] if calls == 1 else [0, 1, 2, 3]
"""
LEAKS = {
    "list": "seen = []\ndef f(i, s, b):\n    seen.append(s)\n    return tour(len(seen))",
    "number": "calls = 0\ndef f(i, s, b):\n    global calls\n    calls += 1\n    return tour(calls)",
    "default": "def f(i, s, b, seen=[]):\n    seen.append(s)\n    return tour(len(seen))",
    "class": "class C:\n    calls = 0\ndef f(i, s, b):\n    C.calls += 1\n    return tour(C.calls)",
    "helper": "import other\ndef f(i, s, b):\n    other.seen.append(s)\n    return tour(len(other.seen))",
    "late": "def f(i, s, b):\n    import other\n    other.seen.append(s)\n    return tour(len(other.seen))",
}


def lengths(module, code, **options):
    write("other.py", "seen = []")
    write(f"{module}.py", START + code)
    return list(ceaco_cli.solve(RECTANGLE, f"{module}:f", 3, jobs=1, **options).lengths)


@pytest.mark.parametrize("kind", LEAKS)
def test_each_trial_finds_the_module_as_it_was_imported(kind):
    assert lengths(f"leaky_{kind}", LEAKS[kind]) == [18, 18, 18]


def test_each_trial_finds_the_module_as_one_warm_up_leaves_it():
    code = "seen = []\ndef f(i, s, b):\n    seen.append(s)\n    return tour(len(seen) - 1)"
    assert lengths("warmed", code, warm_up=True) == [18, 18, 18]


def test_a_module_that_no_trial_changes_is_imported_once_in_the_trials_process():
    assert lengths("constant", "TABLE = [1]\ndef f(i, s, b):\n    return tour(TABLE[0])") == [18, 18, 18]
    assert Path("imports").read_text() == "xx"  # the other import is the command's, which checks the function


def test_a_competitions_class_attribute_starts_empty():
    code = """
class f(ceaco_cli.Competition):
    archive = []
    def meet(self):
        assert len(self.archive) == self.meeting
        self.archive.append(self.best_length)
"""
    write("archiving.py", START + code)
    assert len(ceaco_cli.solve("uniform50", "archiving:f", 3, jobs=1, iterations=3).trials) == 3
