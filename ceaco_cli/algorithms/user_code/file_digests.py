"""Digests of the files that trials have read, and whether those files are still the same."""

import glob
import hashlib
import os
import shutil
import stat
import time
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

ABSENT = "absent"  # in place of a digest: the trial looked for the file in vain
CHANGED = "changed"  # in place of a digest: the file changed while it was in use, so no content matches
ON_PATH = "$PATH/"  # before a program's name, in place of a folder: whichever file PATH leads to
SETTLING_SECONDS = 2  # for so long, a file system's coarse clock may give a further change the same time

FileDigests = dict[str, str]  # by path


class FileState(NamedTuple):
    """What changes when a file's content does."""

    size: int
    modified_ns: int
    status_changed_ns: int
    inode: int


def state_of(path: str) -> FileState | None:
    """What shows that a file has changed. None unless it is a regular file."""
    try:
        status = Path(_located(path)).stat()
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return FileState(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def digest_of(path: str) -> str:
    """A digest of a file, or of the names that a glob matches. An unchanged file is read only once."""
    path = _located(path)
    state = state_of(path)
    if state is None:
        return _digest_of_matches(path) if "*" in path or "?" in path else ABSENT
    is_settled = time.time() - state.status_changed_ns / 1e9 > SETTLING_SECONDS
    return _remembered_digest(path, state) if is_settled else _read_digest(path)


def digest_of_content(content: bytes) -> str:
    """What `digest_of` gives for a file with this content."""
    return hashlib.sha256(content).hexdigest()[:32]


def _located(path: str) -> str:
    return (path.startswith(ON_PATH) and shutil.which(path.removeprefix(ON_PATH))) or path


def _digest_of_matches(pattern: str) -> str:
    names = sorted(Path(match).name for match in glob.iglob(pattern, recursive=True))  # noqa: PTH207
    return digest_of_content(ascii(names).encode()) if names else ABSENT


@lru_cache(100_000)
def _remembered_digest(path: str, state: FileState) -> str:
    return _read_digest(path)


def _read_digest(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        return ABSENT


def changed_files(files: Mapping[str, str]) -> list[str]:
    """The paths whose content is no longer the one that these digests stand for."""
    return [path for path, digest in files.items() if digest_of(path) != digest]


def from_current_folder(files: Mapping[str, str]) -> FileDigests:
    """The digests by relative paths, so that a project which is moved or copied goes by its own files."""
    return {relative_path(path): digest for path, digest in files.items()}


def relative_path(path: str) -> str:
    try:
        return path if path.startswith(ON_PATH) else os.path.relpath(path)
    except ValueError:  # on another drive
        return path
