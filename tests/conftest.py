import errno
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from ceaco_cli.paths import user_cache

# Tests change folder, and none may reach the network.
TSPLIB_FOLDERS = [Path(p).resolve() for p in os.environ.get("CEACO_INSTANCES", "").split(os.pathsep) if p]
TSPLIB_FOLDERS += [Path("instances").resolve(), user_cache() / "tsplib"]
os.environ["CEACO_OFFLINE"] = "1"
os.environ.pop("CEACO_MIRROR", None)
# Or each process that a test starts would compile ceaco's Python again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# As in the command.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules are loaded, so examples would depend on test order.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants


def pytest_configure(config):
    """Deprecations are errors in the processes that tests start, too."""
    os.environ["PYTHONWARNINGS"] = ",".join(config.getini("filterwarnings"))


def pytest_collection_finish():
    gc.freeze()  # or each search for garbage would go through all the libraries and tests


@pytest.fixture(scope="session")
def without_locks(tmp_path_factory):
    """Gives the environment of a process in which every lock fails with that error, as on some clusters."""
    if not shutil.which("cc") or sys.platform != "linux":
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Linux and a C compiler")
    library = tmp_path_factory.mktemp("locks") / "no_locks.so"
    source = Path(__file__).with_name("no_locks.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return lambda error: {"LD_PRELOAD": library, "LOCK_ERRNO": getattr(errno, error)}


@pytest.fixture
def without_the_page(monkeypatch):
    """For a test of an export's other files. The page draws every figure twice more."""
    monkeypatch.setattr("ceaco_cli.report.formats.page.render", lambda report: "")


@pytest.fixture
def without_figures(monkeypatch):
    """For a test of the text of a page or an export, which spend nearly all their time on drawing."""
    for name in ("of_opening", "of_chapter"):
        monkeypatch.setattr(f"ceaco_cli.report.figures.{name}", lambda *_: ())


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CEACO_INSTANCES", raising=False)


@pytest.fixture
def tsplib(monkeypatch):
    """Finds a TSPLIB file by name. Skips if it is absent, or fails if CEACO_REQUIRE_TSPLIB is set."""
    monkeypatch.setenv("CEACO_INSTANCES", os.pathsep.join(map(str, TSPLIB_FOLDERS)))

    def find(*patterns):
        found = []
        for pattern in patterns:
            matches = {file.name: file for folder in TSPLIB_FOLDERS for file in folder.rglob(pattern)}
            if not matches:
                stop = pytest.fail if os.environ.get("CEACO_REQUIRE_TSPLIB") else pytest.skip
                stop("needs TSPLIB: name its folder in CEACO_INSTANCES")
            found += sorted(matches.values())
        return found

    return find
