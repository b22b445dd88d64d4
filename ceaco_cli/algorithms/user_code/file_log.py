"""Which of the user's files the trials of this process have read, as Python's audit hooks tell.

That covers modules however they were imported, data files, shared libraries, globs, listed folders, and
outside programs with the files on their command line. It cannot cover what C code or another process opens by
itself.
"""

import glob
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ceaco_cli.algorithms.user_code.command_lines import possible_paths
from ceaco_cli.algorithms.user_code.file_digests import (
    CHANGED,
    ON_PATH,
    FileDigests,
    FileState,
    digest_of,
    state_of,
)
from ceaco_cli.algorithms.user_code.sources import Sources, is_library
from ceaco_cli.core.processor import may_have_children
from ceaco_cli.paths import CATALOGUE, writable_cache

_SYSTEM_PROGRAMS = ("/bin/", "/sbin/", "/usr/bin/", "/usr/sbin/")  # one in /usr/local may be the user's build
_SYSTEM_FOLDERS = (
    *_SYSTEM_PROGRAMS,
    *("/etc/", "/lib/", "/lib64/", "/proc/", "/sys/"),
    *(f"/usr/{local}{name}/" for local in ("", "local/") for name in ("lib", "lib64", "share")),
)
# These list folders for their own ends: to find modules, to match a pattern, or to remove a folder.
_LISTING_MODULES = {"_frozen_importlib_external", "importlib", "pkgutil", "pkg_resources", "glob", "shutil"}
_PATHLIB_GLOBS = {"glob", "rglob"}
_COMPILED_ENDINGS = (".pyc", ".nbi", ".nbc")  # Python's and numba's caches
# Python looks there even if it does not exist.
_ZIPPED_STANDARD_LIBRARY = str(Path(os.__file__).parents[1] / "python{}{}.zip".format(*sys.version_info))
_CACHED_BYTECODE = f".{sys.implementation.cache_tag}.pyc"


class FileLog:
    """A trial counts as having read all that its process has, since modules and caches outlive a trial."""

    def __init__(self) -> None:
        self._digests: FileDigests = {}
        self._foreign: tuple[str, ...] = ()
        self._first_search_path = os.get_exec_path()
        self._handlers: dict[str, Callable[..., None]] = {
            "open": self._on_open,
            "import": self._on_import,
            "ctypes.dlopen": self._on_shared_library,
            "sqlite3.connect": self._on_database,
            "glob.glob/2": self._on_glob,
            "pathlib.Path.glob": lambda folder, pattern: self._on_glob(pattern, False, folder),
            "pathlib.Path.rglob": lambda folder, pattern: self._on_glob(pattern, True, folder / "**"),
            "os.listdir": self._on_listing,
            "os.scandir": self._on_listing,
            "os.rename": self._on_rename,
            "os.fork": self._on_fork,
            "os.system": self._on_shell,
            "os.posix_spawn": lambda program, arguments, env: self._on_program(program, arguments, None, env),
            "subprocess.Popen": self._on_program,
        }
        self.begin_trial()

    def listen(self) -> None:
        """From now until the process ends."""
        ours = str(CATALOGUE), f"{writable_cache('compiled')}/"
        self._foreign = (*_SYSTEM_FOLDERS, sys.executable, _ZIPPED_STANDARD_LIBRARY, *ours)
        handlers = self._handlers

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers:
                handlers[event](*arguments)

        sys.addaudithook(hook)

    def begin_trial(self) -> None:
        self.sources: Sources = {}  # the modules that the trial imports from text, and not from their files
        self._began_ns = time.time_ns()
        self._read: dict[str, FileState | None] = {}  # as each was when it was first opened
        self._written: set[str] = set()
        self._perhaps_written: set[str] = set()  # opened for updating, or handed to a program
        self._has_started_programs = False

    def end_trial(self) -> FileDigests:
        """The digests of what has been read, by absolute path, without what the trial has written itself."""
        read = dict(self._read)  # a copy, since taking digests opens files too
        for path in self._written | {path for path, state in read.items() if self._was_output(path, state)}:
            read.pop(path, None)
            self._digests.pop(path, None)
        for path, state in read.items():
            digest = digest_of(path)
            if state_of(path) != state or self._digests.setdefault(path, digest) != digest:
                self._digests[path] = CHANGED
        may_have_pool = self._has_started_programs or may_have_children()
        for source in self.sources.values():
            # The workers of a pool import a module from its file, which must then be the text that ran here.
            with suppress(OSError):
                if may_have_pool and Path(source.path).read_bytes() != source.code and self._has_children():
                    self._digests[source.path] = CHANGED
        return dict(self._digests)

    def note_output(self, path: Path) -> None:
        """Declare that a program of the trial writes this file."""
        self._written.add(str(path))

    def _was_output(self, path: str, first_state: FileState | None) -> bool:
        """Whether a file that the trial read was written by the trial or by one of its programs."""
        state = state_of(path)
        if path in self._perhaps_written and state != first_state:
            return True
        was_new = first_state is not None and first_state.modified_ns >= self._began_ns
        return was_new and self._has_children()

    def _has_children(self) -> bool:
        # Pools that spawn their workers raise no event, but they leave a process that tracks their resources.
        return self._has_started_programs or bool(psutil.Process().children())

    def _own_path(self, name: Any) -> str | None:
        """The absolute path of a file of the user's. None for a descriptor, or for what is installed."""
        if not isinstance(name, str | bytes | os.PathLike):
            return None
        path = os.path.abspath(os.fsdecode(name))  # noqa: PTH100 (a link must count by where it leads later)
        is_foreign = path.startswith(self._foreign) or is_library(path) or os.path.isdir(path)  # noqa: PTH112
        return None if is_foreign else path

    def _note(self, name: Any, may_write: bool = False) -> None:
        path = self._own_path(name)
        if path is None or path.endswith(_COMPILED_ENDINGS):
            return
        if path not in self._read:
            self._read[path] = state_of(path)
        if may_write:
            self._perhaps_written.add(path)

    def _on_open(self, name: Any, mode: str | None, flags: int) -> None:
        path = self._own_path(name)
        if path is None:
            return
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            self._written.add(path)
        elif path.endswith(_CACHED_BYTECODE):
            # Python then reads the source. Its own check of bytecode misses an edit within the same second.
            raise FileNotFoundError(path)
        elif not _is_for_a_traceback():
            self._note(path, may_write=bool(flags & os.O_RDWR))

    def _on_import(self, module: str, compiled_file: str | None, *_: Any) -> None:
        self._note(compiled_file)

    def _on_shared_library(self, name: Any) -> None:
        if name and state_of(os.fsdecode(name)):
            self._note(name)

    def _on_database(self, name: Any) -> None:
        if state_of(os.fsdecode(name)):
            self._note(name, may_write=True)

    def _on_glob(self, pattern: Any, is_recursive: bool, folder: Any, *_: Any) -> None:
        """Which files there are counts too, as when a function loads the latest of its checkpoints."""
        self._note(Path(os.fsdecode(folder or "."), os.fsdecode(pattern)))

    def _on_listing(self, folder: Any) -> None:
        if not isinstance(folder, int) and not _is_a_librarys_listing():
            self._note(Path(glob.escape(os.fsdecode(folder or ".")), "*"))

    def _on_rename(self, old_name: Any, new_name: Any, *_: Any) -> None:
        if path := self._own_path(new_name):
            self._written.add(path)

    def _on_fork(self) -> None:
        self._has_started_programs = True

    def _on_shell(self, command: Any) -> None:
        self._on_program(None, [command], None, None)

    def _on_program(
        self, executable: Any, arguments: Any, folder: Any, env: Mapping[str, str] | None
    ) -> None:
        self._has_started_programs = True
        words = [executable or "", *(arguments if isinstance(arguments, list | tuple) else [arguments])]
        for name in possible_paths(map(os.fsdecode, words)):
            path = str(Path(os.fsdecode(folder or "."), name))
            if state_of(path):
                self._note(path, may_write=True)
            if os.sep not in name:  # any word may name a program, as after `timeout 5` or `&&`
                self._note_on_path(name, os.get_exec_path(env))

    def _note_on_path(self, name: str, search_path: list[str]) -> None:
        found = shutil.which(name, path=os.pathsep.join(search_path))
        if not found or found.startswith(_SYSTEM_PROGRAMS) or Path(found).samefile(sys.executable):
            return
        # Where the function has a PATH of its own, a later command could not follow it.
        path = ON_PATH + name if search_path == self._first_search_path else str(Path(found).absolute())
        self._read.setdefault(path, state_of(path))


def _callers() -> Iterator[tuple[str, str]]:
    """The module and the function of each library call between the audit hook and the user's code."""
    frame: Any = sys._getframe()
    while frame and (is_library(frame.f_code.co_filename) or frame.f_code.co_filename.startswith("<frozen")):
        if frame.f_globals is not globals():
            yield frame.f_globals.get("__name__", ""), frame.f_code.co_name
        frame = frame.f_back


def _is_for_a_traceback() -> bool:
    """Whether the file is being opened only to quote its lines, as tracebacks, warnings and numba do."""
    module, _ = next(_callers(), ("", ""))
    return module == "tokenize"


def _is_a_librarys_listing() -> bool:
    for module, function in _callers():
        package = module.partition(".")[0]
        if package in _LISTING_MODULES or (package == "pathlib" and function in _PATHLIB_GLOBS):
            return True
        if function == "<module>":  # what lies beyond only imports the code that lists
            break
    return False


file_log = FileLog()
