"""The cache of compiled code, with small kernels that are added to a copy of the product."""

import shutil
import sys
from pathlib import Path

import grimp
import pytest
from helpers import QUICK, cli, copy_of_the_product, finish, start, start_python, wait_until, write

from ceaco_cli import paths
from ceaco_cli.jit.sources import sources_of

MODULES = {
    "factor": "FACTOR = 2",
    "callee": """
from ceaco_cli.factor import FACTOR
from ceaco_cli.jit import inline
@inline
def scale(x):
    return max(FACTOR * x, 0)
""",
    "caller": """
from ceaco_cli import (
    callee,
)
from ceaco_cli.jit import kernel
@kernel
def scaled(x):
    return callee.scale(x)
""",
    "other": """
from ceaco_cli.jit import kernel
@kernel
def plus_one(x):
    return x + 1
""",
}
CALL_BOTH = """
from ceaco_cli.caller import scaled
from ceaco_cli.other import plus_one
print(scaled(5), plus_one(5), *(k.__name__ for k in (scaled, plus_one) if k.stats.cache_misses))
"""
ALL_COMPILED = "10 6 scaled plus_one"
NONE_COMPILED = "10 6"


@pytest.fixture
def product(monkeypatch, tmp_path):
    folder = copy_of_the_product("product")
    for name, source in MODULES.items():
        write(folder / "ceaco_cli" / f"{name}.py", source)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    monkeypatch.setenv("CEACO_CACHE", str(tmp_path / "cache"))
    return folder


def call(script=CALL_BOTH, **options):
    """The kernels' results, and the names of those that had to be compiled."""
    return finish(start_python("-c", script, **options))[0].strip()


def test_copies_share_code_and_an_edit_recompiles_only_what_imports_it(product):
    assert call() == ALL_COMPILED
    copy = Path(shutil.copytree(product, "copy", copy_function=shutil.copy)).resolve()
    assert call(env={"PYTHONPATH": copy}) == NONE_COMPILED
    write(product / "ceaco_cli/factor.py", "FACTOR = 30")
    assert call() == "150 6 scaled"
    assert not list(product.rglob("*.nb?")) and not list(product.rglob("*.code"))


def test_the_imports_that_key_a_kernel_are_those_that_a_parser_finds():
    graph = grimp.build_graph("ceaco_cli", cache_dir=None)
    for module in graph.modules - {"ceaco_cli.jit"}:
        file = file_of(module)
        lines = file.read_text(encoding="utf-8").splitlines()
        for imported in graph.find_modules_directly_imported_by(module):
            places = graph.get_import_details(importer=module, imported=imported)
            if any(not lines[place["line_number"] - 1].startswith(" ") for place in places):
                assert file_of(imported) in sources_of(file), (module, imported)


def file_of(module):
    base = paths.PACKAGE.joinpath(*module.split(".")[1:])
    return base / "__init__.py" if base.is_dir() else base.with_suffix(".py")


def test_damaged_code_is_compiled_again(product):
    call()
    emptied, altered = Path("cache").rglob("*.code")
    emptied.write_bytes(b"")
    content = bytearray(altered.read_bytes())
    content[content.index(b"ELF" if sys.platform == "linux" else b"plus") + 100] ^= 1
    altered.write_bytes(content)
    assert call() == ALL_COMPILED
    assert call() == NONE_COMPILED


def test_a_process_waits_only_for_the_code_that_it_needs(product):
    call()
    (file,) = Path("cache").rglob("scaled-*.code")
    code = file.read_bytes()
    file.unlink()
    with paths.take_turn(file):
        waiting = start_python(
            "-c", f"import logging; logging.basicConfig(level=20, filename='log'){CALL_BOTH}"
        )
        wait_until(lambda: Path("log").exists() and "Compiling" in Path("log").read_text())
        assert call(CALL_BOTH.replace("scaled(5)", "scaled(0.5)")) == "1.0 6 scaled"
        assert waiting.poll() is None
        paths.write_whole(file, code)
    assert finish(waiting)[0].strip() == NONE_COMPILED


INTERRUPTED = """
import fcntl, pathlib
from numba.core import event
from ceaco_cli.jit import files
from ceaco_cli.other import plus_one

def is_locked():
    (lock,) = pathlib.Path("cache").rglob("*.lock")
    with lock.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False

def interrupt(*_):
    del plus_one._compiler.compile
    raise KeyboardInterrupt

plus_one._compiler.compile = interrupt
try:
    plus_one(5)
except KeyboardInterrupt:
    print(is_locked())
files.write_whole = lambda *_: print(is_locked())
print(plus_one(5), is_locked())
"""


def test_the_turn_to_compile_ends_with_ctrl_c_and_otherwise_lasts_until_the_code_is_saved(product):
    assert call(INTERRUPTED).split() == ["False", "True", "6", "False"]


@pytest.mark.parametrize("error", ["ENOSYS", "ENOLCK"])
def test_code_is_kept_where_locks_are_unsupported(product, without_locks, error):
    patient = f"from ceaco_cli import paths; paths.TURN_SECONDS = 9999{CALL_BOTH}"
    assert call(patient, env=without_locks(error)) == ALL_COMPILED
    assert len(list(Path("cache").rglob("*.code"))) == 2


def test_numbas_own_files_serve_if_its_private_parts_are_gone(product):
    compiler = product / "ceaco_cli/jit/compiler.py"
    write(compiler, compiler.read_text().replace('"_cache"', '"_renamed"'))
    assert call() == ALL_COMPILED
    assert call() == NONE_COMPILED
    assert len(list(Path("cache").rglob("*.nbi"))) == 2
    write(product / "ceaco_cli/factor.py", "FACTOR = 30")
    assert call() == "150 6 scaled"


def test_numba_disable_jit_leaves_our_kernels_compiled_and_the_users_not(product):
    script = f"{CALL_BOTH}import numba; print(type(numba.njit(lambda: 0)).__name__)"
    assert call(script, env={"NUMBA_DISABLE_JIT": 1}).splitlines() == [ALL_COMPILED, "function"]


def test_numba_disable_jit_does_not_change_a_result():
    command = "solve", "uniform50", *QUICK, "--fresh"
    assert cli(*command).stdout == finish(start(*command, env={"NUMBA_DISABLE_JIT": 1}))[0]
