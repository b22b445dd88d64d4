"""Where bundled data and caches are, and how processes share a cache."""

import os
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the data inside the package; a checkout has it beside the package.
_DATA = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent
CONFIGS = _DATA / "configs"
CATALOGUE = _DATA / "instances" / "catalogue.csv"
SAMPLES = _DATA / "instances" / "samples"
TURN_SECONDS = 120  # how long to wait for a process that makes the same file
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


def write_whole(file: Path, content: bytes) -> None:
    """Write a file that others see whole or not at all, with the permissions that the umask allows."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{file.name}.{os.urandom(8).hex()}.part")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def take_turn(file: Path) -> Iterator[None]:
    """Wait while another process makes this file. That only saves work, so go ahead where locks fail."""
    with ExitStack() as stack:
        # Not filelock: depending on its version it takes "no locks here" for "locked", or leaves stale locks.
        with suppress(OSError, ImportError):
            import fcntl

            file.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(file.with_name(f"{file.name}.lock").open("ab"))
            deadline = time.monotonic() + TURN_SECONDS
            while time.monotonic() < deadline:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except BlockingIOError:
                    time.sleep(0.05)
        yield
