"""From a path, a name, a folder or a glob to files. A TSPLIB name is downloaded if need be."""

import difflib
import glob
import os
import re
import tempfile
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ceaco_cli.errors import InputError, log
from ceaco_cli.files import write_file
from ceaco_cli.paths import SAMPLES, user_cache, writable_cache
from ceaco_cli.problem import catalogue

_EXTENSION = re.compile(r"(\.(tsp|atsp|csv|tsv|txt|json|npy|npz|xlsx|xlsm|mat))?(\.gz)?$", re.IGNORECASE)
_TSPLIB_FILE = re.compile(r"\.a?tsp(\.gz)?$", re.IGNORECASE)
_NO_INSTANCE = re.compile(r"^(\.|~\$|readme|licen[cs]e)|\.(tour|sol|md|toml)(\.gz)?$", re.IGNORECASE)

# Pinned to commits whose files match the catalogue's checksums. jsDelivr serves GitHub's repositories
# from hosts of its own, for where GitHub's cannot be reached.
_COMMIT = "57e73472ac2bdf64562b0c1cafa058395591da0a"
_ALL_TYPES = (
    f"https://raw.githubusercontent.com/rhgrant10/tsplib95/{_COMMIT}/archives/problems",
    f"https://cdn.jsdelivr.net/gh/rhgrant10/tsplib95@{_COMMIT}/archives/problems",
)
_TSP_ONLY = "https://raw.githubusercontent.com/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e"
STALL_SECONDS = 10.0


def bare_name(file_name: str) -> str:
    return _EXTENSION.sub("", file_name, count=1)


def matching_name(name: str) -> str:
    """What is compared of an instance's name: not its folder, its extension or its letter case."""
    path = unicodedata.normalize("NFKC", name).replace("\\", "/")
    return bare_name(path.rpartition("/")[2]).casefold()


def user_path(path: str | os.PathLike[str], base: Path) -> Path:
    """A path as the user wrote it, which starts in `base` or in a home folder."""
    return base / os.path.expanduser(path)  # noqa: PTH111 (leaves "~draft.csv" alone instead of raising)


def locate(reference: str, base: Path = Path()) -> Path:
    """The file that a path or a name stands for."""
    path = user_path(reference, base)
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (false for impossible names, too)
        return path
    if "\\" in reference and os.sep != "\\":  # a path written on Windows
        return locate(reference.replace("\\", "/"), base)
    if "/" in reference or os.sep in reference:
        raise InputError(f"{path}: {'this is a folder' if os.path.isdir(path) else 'no such file'}")  # noqa: PTH112
    if found := find_local(reference):
        return found
    entry = catalogue.by_name(bare_name(reference))
    if entry is None:
        names = {entry.name.lower(): entry.name for entry in catalogue.entries()}
        nearest = difflib.get_close_matches(bare_name(reference).lower(), names, n=1)
        hint = f"did you mean {names[nearest[0]]}?" if nearest else "`ceaco instances list` shows the names"
        raise InputError(f"{reference}: no such file, sample or TSPLIB instance; {hint}")
    return download(entry)


def find_local(name: str) -> Path | None:
    """The first file of that name, with or without its extensions, in any letter case."""
    wanted = name.lower()
    for file in local_files():
        actual = file.name.lower()
        if wanted in (actual, actual.removesuffix(".gz"), bare_name(actual)):
            return file
    return None


def local_files() -> Iterator[Path]:
    listed = [Path(folder) for folder in os.environ.get("CEACO_INSTANCES", "").split(os.pathsep) if folder]
    yield from _files_under([SAMPLES, Path("instances"), *listed, user_cache() / "tsplib"])
    yield from _files_under([writable_cache("tsplib")])


def _files_under(roots: list[Path]) -> Iterator[Path]:
    for root in roots:
        for folder, subfolders, files in os.walk(root):
            subfolders.sort()
            # TSPLIB files first: notes such as eil51.txt must not hide eil51.tsp.
            for file in sorted(files, key=lambda name: ("tsp" not in name.lower()[-7:], name)):
                yield Path(folder, file)


def locate_all(reference: str, base: Path = Path()) -> list[Path]:
    """The files of a folder or a glob, in the order of their names; or the one file of a path or a name."""
    path = user_path(reference, base)
    if reference and os.path.isdir(path) and not _names_an_instance(reference):  # noqa: PTH112
        files = _in_folder(path)
    elif re.search(r"[*?]|\[.+\]", reference) and not os.path.exists(path):  # noqa: PTH110
        pattern = str(user_path(reference, Path()))
        matches = glob.glob(pattern, root_dir=base, recursive=True)  # noqa: PTH207 (may be absolute)
        files = _instance_files([base / match for match in matches])
    else:
        return [locate(reference, base)]
    if not files:
        raise InputError(f"{path}: no instance files are found there")
    return files


def _names_an_instance(reference: str) -> bool:
    """A folder that happens to be called eil51 does not hide eil51."""
    return bool(catalogue.by_name(reference) or find_local(reference))


def _in_folder(folder: Path) -> list[Path]:
    try:
        files = _instance_files(list(folder.iterdir()))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    tsplib = [file for file in files if _TSPLIB_FILE.search(file.name)]
    others = [file.name for file in files if not _TSPLIB_FILE.search(file.name)]
    if tsplib and others:
        listed = ", ".join(others[:3]) + (" and others" if len(others) > 3 else "")
        log.warning("%s: reading the TSPLIB files, and not %s; a glob can say otherwise", folder, listed)
    return tsplib or files


def _instance_files(paths: list[Path]) -> list[Path]:
    files = [path for path in paths if path.is_file() and not _NO_INSTANCE.search(path.name)]
    return sorted(files, key=_natural_order)


def _natural_order(path: Path) -> tuple[Path, str, str]:
    """tsp9 comes before tsp10."""
    return path.parent, re.sub(r"\d+", lambda digits: digits[0].zfill(20), bare_name(path.name)), path.name


def addresses(entry: catalogue.Entry) -> list[str]:
    if mirrors := os.environ.get("CEACO_MIRROR", "").replace(",", " ").split():
        return [f"{mirror.rstrip('/')}/{entry.file_name}" for mirror in mirrors]
    folders = [f"{host}/{entry.type}" for host in _ALL_TYPES] + ([_TSP_ONLY] if entry.type == "tsp" else [])
    return [f"{folder}/{entry.file_name}" for folder in folders]


def download(entry: catalogue.Entry) -> Path:
    """Try each address in turn. A file enters the cache only if its checksum is right."""
    advice = (
        f"Put {entry.file_name} (from {addresses(entry)[0]}) into ./instances, "
        f"a folder named in CEACO_INSTANCES, or {user_cache() / 'tsplib'}"
    )
    if os.environ.get("CEACO_OFFLINE", "0").lower() not in ("", "0", "false", "no"):
        raise InputError(f"{entry.name} is not on this machine, and CEACO_OFFLINE is set. {advice}")
    failures = []
    for address in addresses(entry):
        log.info("Downloading %s", address)
        try:
            content = _fetch(address, entry.sha256)
        except OSError as error:
            failures.append(f"\n  {address}: {error}")
        except ValueError:
            failures.append(f"\n  {address}: wrong checksum")
        else:
            file = writable_cache("tsplib") / entry.file_name
            write_file(file, content)
            log.info("Wrote %s", file)
            return file
    raise InputError(
        f"{entry.name} could not be downloaded. {advice}, "
        f"or set CEACO_MIRROR to an address that has it.{''.join(failures)}"
    )


def _fetch(address: str, sha256: str) -> bytes:
    """pooch trusts the certificates that come with it, so it needs none of the system's."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=STALL_SECONDS)
    with tempfile.TemporaryDirectory() as folder:  # pooch's own files are for their owner alone
        return Path(pooch.retrieve(address, sha256, "instance", folder, downloader=downloader)).read_bytes()
