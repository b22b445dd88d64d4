"""The cache of compiled code, with small kernels that are added to a copy of the product."""

import shutil
from pathlib import Path

import grimp
import numba
import pytest
from helpers import QUICK, cli, copy_of_the_product, finish, start, start_python, write

from ceaco_cli import paths
from ceaco_cli.jit.cache import sources_of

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
    shares_code = numba.version_info.short >= (0, 62)
    assert call(env={"PYTHONPATH": copy}) == (NONE_COMPILED if shares_code else ALL_COMPILED)
    write(product / "ceaco_cli/factor.py", "FACTOR = 30")
    assert call() == "150 6 scaled"
    assert not list(product.rglob("*.nb?"))


def test_the_pause_for_compiling_is_explained_once(product):
    script = f"import logging; logging.basicConfig(level='INFO'){CALL_BOTH}"
    first, second = (finish(start_python("-c", script))[1] for _ in range(2))
    assert (first.count("Compiling"), second.count("Compiling")) == (1, 0)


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
    return base / "__init__.py" if (base / "__init__.py").exists() else base.with_suffix(".py")


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_file_that_was_cut_off_is_an_error_that_names_the_folder_to_delete(product, kind):
    call()
    (file,) = Path("cache").rglob(f"*plus_one*.{kind}")
    file.write_bytes(file.read_bytes()[:40])
    process = start_python("-c", CALL_BOTH)
    assert f"delete the folder {Path('cache/compiled').resolve()}" in process.communicate()[1]


@pytest.mark.parametrize("error", ["ENOSYS", "ENOLCK"])
def test_code_is_kept_where_locks_are_unsupported(product, without_locks, error):
    assert call(env=without_locks(error)) == ALL_COMPILED
    assert call(env=without_locks(error)) == NONE_COMPILED


def test_numba_disable_jit_leaves_our_kernels_compiled_and_the_users_not(product):
    script = f"{CALL_BOTH}import numba; print(type(numba.njit(lambda: 0)).__name__)"
    assert call(script, env={"NUMBA_DISABLE_JIT": 1}).splitlines() == [ALL_COMPILED, "function"]


def test_numba_disable_jit_does_not_change_a_result():
    command = "solve", "uniform50", *QUICK, "--fresh"
    assert cli(*command).stdout == finish(start(*command, env={"NUMBA_DISABLE_JIT": 1}))[0]
