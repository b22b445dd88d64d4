"""Fetching a TSPLIB file into the cache."""

import os
import time
from pathlib import Path

from ceaco_cli.errors import InputError, log
from ceaco_cli.paths import user_cache, writable_cache
from ceaco_cli.problem.catalogue import Entry
from ceaco_cli.problem.limits import MAX_FILE_BYTES

_GITHUB = "https://raw.githubusercontent.com"
# Pinned to commits whose files match the catalogue's checksums.
_ALL_TYPES = f"{_GITHUB}/rhgrant10/tsplib95/57e73472ac2bdf64562b0c1cafa058395591da0a/archives/problems"
_TSP_ONLY = f"{_GITHUB}/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e"
STALL_SECONDS = 10.0
DEADLINE_SECONDS = 300.0


def addresses(entry: Entry) -> list[str]:
    if mirrors := os.environ.get("CEACO_MIRROR", "").replace(",", " ").split():
        return [f"{mirror.rstrip('/')}/{entry.file_name}" for mirror in mirrors]
    folders = [f"{_ALL_TYPES}/{entry.type}"] + ([_TSP_ONLY] if entry.type == "tsp" else [])
    return [f"{folder}/{entry.file_name}" for folder in folders]


def download(entry: Entry) -> Path:
    """Try each address in turn. pooch moves a file into the cache only once its checksum is right."""
    advice = (
        f"Put {entry.file_name} (from {addresses(entry)[0]}) into ./instances, "
        f"a folder named in CEACO_INSTANCES, or {user_cache() / 'tsplib'}"
    )
    if os.environ.get("CEACO_OFFLINE", "0").lower() not in ("", "0", "false", "no"):
        raise InputError(f"{entry.name} is not on this machine, and CEACO_OFFLINE is set. {advice}")
    import pooch

    pooch.get_logger().setLevel("ERROR")
    failures = []
    for address in addresses(entry):
        log.info("Downloading %s", address)
        try:
            folder = writable_cache("tsplib")
            return Path(
                pooch.retrieve(address, f"sha256:{entry.sha256}", entry.file_name, folder, None, _fetch)
            )
        except (OSError, ValueError) as error:
            cause = "wrong checksum" if "SHA256" in str(error) else str(error)
            failures.append(f"\n  {address}: {cause}")
    raise InputError(f"{entry.name} could not be downloaded. {advice}.{''.join(failures)}")


def _fetch(address: str, target: str, _: object) -> None:
    # pooch's own downloader would wait for ever on a server that trickles.
    from http.client import HTTPException
    from urllib.request import urlopen

    deadline = time.monotonic() + DEADLINE_SECONDS
    try:
        with urlopen(address, timeout=STALL_SECONDS) as response, Path(target).open("wb") as file:
            while block := response.read1(2**16):
                file.write(block)
                if time.monotonic() > deadline or file.tell() > MAX_FILE_BYTES:
                    raise OSError("the download does not end")
            if getattr(response, "length", 0):
                raise OSError("the download was cut off")
    except HTTPException as error:
        raise OSError(f"the download broke off ({error!r})") from None
