"""`make lint` refuses files that import each other, wherever the import stands."""

import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, copy_of_the_product

pytest.importorskip("importlinter", reason="`make test-lowest` does not install it")

TEXT = "ceaco_cli/report/text.py"
PLANTED = {
    "at the top": (TEXT, "import ceaco_cli.report.tables.table"),
    "in a function": (TEXT, "def late():\n    from ceaco_cli.report.tables.table import Table"),
    "for types": (TEXT, "if TYPE_CHECKING:\n    from ceaco_cli.report.tables.table import Table"),
    "through a package": ("ceaco_cli/report/figures/series.py", "import ceaco_cli.report.figures"),
}


@pytest.mark.parametrize(("file", "code"), PLANTED.values(), ids=PLANTED)
def test_a_planted_circle_is_refused_and_named(file, code):
    copy_of_the_product(".")
    Path("scripts").symlink_to(ROOT / "scripts")
    with Path(file).open("a") as source:
        source.write(f"\n{code}\n")
    linter = Path(sys.executable).with_name("lint-imports")
    command = [linter, "--no-cache", "--config", ROOT / "pyproject.toml"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert "in a circle BROKEN" in result.stdout
    assert f"{file.removesuffix('.py').replace('/', '.')} imports" in result.stdout
