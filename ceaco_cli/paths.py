"""Where bundled data and caches are, and how processes share a cache."""

import hashlib
import os
import re
import tempfile
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the data inside the package; a checkout has it beside the package.
_DATA = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent
CONFIGS = _DATA / "configs"
CATALOGUE = _DATA / "instances" / "catalogue.csv"
SAMPLES = _DATA / "instances" / "samples"

_FOLDERS = re.compile(
    r"""(?<![^\s=,'"])  # an absolute path begins a word, or follows a sign as in --config=
    (?:/|[A-Za-z]:[/\\])
    (?:[^/\\=,'"\n]*[^/\\=,'"\s][/\\])+  # a folder's name may hold spaces, but does not end with one
    """,
    re.VERBOSE,
)


def without_folders(text: str) -> str:
    """The text with base names for its absolute paths, which would publish the user's name."""
    return _FOLDERS.sub("", text)


def user_cache() -> Path:
    import platformdirs

    return Path(os.environ.get("CEACO_CACHE") or platformdirs.user_cache_dir("ceaco")).resolve()


def writable_cache(name: str) -> Path:
    """A folder in the user's cache or, where that cannot be written, in the temporary folder."""
    folder = user_cache() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return folder
    except OSError:
        folder = _private_temporary_folder() / name
        folder.mkdir(parents=True, exist_ok=True)
        return folder


@cache
def _private_temporary_folder() -> Path:
    # Compiled code is loaded from here, so a folder that someone else can write will not do.
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"ceaco-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode & 0o077 == 0:
            return folder
    return Path(tempfile.mkdtemp(prefix="ceaco-"))


def short_digest(content: bytes) -> str:
    """The hash by which the store knows things. A change to it would orphan every stored trial."""
    return hashlib.sha256(content).hexdigest()[:32]
