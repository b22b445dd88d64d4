"""Fetching a TSPLIB file into the cache."""

import hashlib
import os
import time
from pathlib import Path

from ceaco_cli.errors import InputError, log
from ceaco_cli.paths import user_cache, writable_cache, write_whole
from ceaco_cli.problem.catalogue import Entry
from ceaco_cli.problem.model.limits import MAX_FILE_BYTES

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
            content = _fetch(address)
            if hashlib.sha256(content).hexdigest() != entry.sha256:
                raise ValueError("wrong checksum")
            file = writable_cache("tsplib") / entry.file_name
            write_whole(file, content)
            log.info("Wrote %s", file)
            return file
        except (OSError, ValueError) as error:
            failures.append(f"\n  {address}: {error}")
    raise InputError(f"{entry.name} could not be downloaded. {advice}.{''.join(failures)}")


def _fetch(address: str) -> bytes:
    """A timeout alone would wait for ever on a server that trickles, so there is a deadline too."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    deadline = time.monotonic() + DEADLINE_SECONDS
    content = bytearray()
    try:
        with urlopen(address, timeout=STALL_SECONDS) as response:
            while block := response.read1(2**16):
                content += block
                if time.monotonic() > deadline or len(content) > MAX_FILE_BYTES:
                    raise OSError("the download does not end")
            if getattr(response, "length", 0):
                raise OSError("the download was cut off")
    except HTTPError as refusal:
        refusal.close()
        raise
    except HTTPException as error:
        raise OSError(f"the download broke off ({error!r})") from None
    return bytes(content)
