"""Fetching a TSPLIB file into the cache."""

import os
import tempfile
from pathlib import Path

from ceaco_cli.errors import InputError, log
from ceaco_cli.files import write_file
from ceaco_cli.paths import user_cache, writable_cache
from ceaco_cli.problem.catalogue import Entry

# Pinned to commits whose files match the catalogue's checksums. jsDelivr serves GitHub's repositories
# from hosts of its own, for where GitHub's cannot be reached.
_COMMIT = "57e73472ac2bdf64562b0c1cafa058395591da0a"
_ALL_TYPES = (
    f"https://raw.githubusercontent.com/rhgrant10/tsplib95/{_COMMIT}/archives/problems",
    f"https://cdn.jsdelivr.net/gh/rhgrant10/tsplib95@{_COMMIT}/archives/problems",
)
_TSP_ONLY = "https://raw.githubusercontent.com/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e"
STALL_SECONDS = 10.0


def addresses(entry: Entry) -> list[str]:
    if mirrors := os.environ.get("CEACO_MIRROR", "").replace(",", " ").split():
        return [f"{mirror.rstrip('/')}/{entry.file_name}" for mirror in mirrors]
    folders = [f"{host}/{entry.type}" for host in _ALL_TYPES] + ([_TSP_ONLY] if entry.type == "tsp" else [])
    return [f"{folder}/{entry.file_name}" for folder in folders]


def download(entry: Entry) -> Path:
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
