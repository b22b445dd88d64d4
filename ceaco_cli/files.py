"""The one way in which files are written, so that none of the user's is lost.

A file that the command reads is never written. One that the user has named is replaced. One whose name
ceaco has chosen is replaced only if it is as ceaco left it, which a list of digests in its folder tells.
"""

import hashlib
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from ceaco_cli.errors import InputError

DIGESTS = ".ceaco-written"


def check_targets(named: Iterable[Path], chosen: Collection[Path] = (), inputs: Iterable[Path] = ()) -> None:
    """Find out before the trials, not after them, that a file cannot or must not be written.

    The user has `named` some of the files, and ceaco has `chosen` the names of the others.
    """
    targets = [*named, *chosen]
    if not targets:  # the inputs of a large set take time to list
        return
    taken = dict.fromkeys(map(_identity, inputs), "this command reads that file")
    for path in targets:
        if _identity(path) in taken:
            raise InputError(f"will not write {path}: {taken[_identity(path)]}; write to another place")
        taken[_identity(path)] = "this command writes another file there"
        nearest = next(place for place in (path, *path.parents) if os.path.exists(place))  # noqa: PTH110
        if not os.access(nearest, os.W_OK) or nearest.is_dir() == (nearest == path):
            raise InputError(f"cannot write {path}: {nearest} is read-only, or is in the way")
    _check_ours(chosen)


def write_file(path: Path, content: bytes, is_chosen: bool = False) -> None:
    """Write a file and its folders. Others see it whole or not at all. `is_chosen` if ceaco named it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if is_chosen:
            _check_ours([path])
            _note(path, content)
        if path.is_symlink() or (path.exists() and not path.is_file()):  # /dev/stdout, say
            path.write_bytes(content)
        else:
            _replace(path, content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".ceaco-{os.urandom(8).hex()}.part")
    try:
        with draft.open("xb") as stream:
            with suppress(OSError):
                draft.chmod(path.stat().st_mode)  # a private file stays private
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _identity(path: Path) -> object:
    """The same for every spelling of one file, and for every link to it."""
    if os.path.isfile(path):  # noqa: PTH113 (false for impossible names, too)
        status = path.stat()
        return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
    return os.path.realpath(path)


def _check_ours(paths: Iterable[Path]) -> None:
    theirs = [
        str(path)
        for path in paths
        if os.path.lexists(path) and not (path.is_file() and _is_noted(path, path.read_bytes()))
    ]
    if theirs:
        raise InputError(
            f"will not replace {', '.join(theirs)}, which ceaco did not write or which changed since; "
            f"move or delete {'them' if theirs[1:] else 'it'}, or write to another place"
        )


def _entry(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode() + b"  " + os.fsencode(path.name)


def _is_noted(path: Path, content: bytes) -> bool:
    digests = path.with_name(DIGESTS)
    return digests.is_file() and _entry(path, content) in digests.read_bytes().splitlines()


def _note(path: Path, content: bytes) -> None:
    """Appending, and before the file is written, is safe against a crash and against other commands."""
    if not _is_noted(path, content):
        with path.with_name(DIGESTS).open("ab") as digests:
            digests.write(_entry(path, content) + b"\n")
