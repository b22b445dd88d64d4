"""Names, folders and downloads. The only server is the one that these tests start on 127.0.0.1."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from helpers import INPUTS, cli, write

from ceaco_cli import load
from ceaco_cli.problem import catalogue, finding

CONTENT = (INPUTS / "clean.tsp").read_bytes()
ENTRY = catalogue.Entry("nine9", "tsplib", "tsp", 9, "EUC_2D", 2882, hashlib.sha256(CONTENT).hexdigest(), "")


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    requests, done = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            fault = self.path.split("/")[1]
            self.send_response(404 if fault == "missing" else 200)
            self.send_header("Content-Length", len(CONTENT))
            self.end_headers()
            self.wfile.write({"good": CONTENT, "wrong": CONTENT.upper()}.get(fault, CONTENT[:50]))
            if fault == "stalls":
                done.wait(30)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(catalogue, "entries", lambda: (ENTRY,))
    monkeypatch.setattr(catalogue, "_index", catalogue._index.__wrapped__)
    monkeypatch.setattr(finding, "STALL_SECONDS", 1)
    monkeypatch.setenv("CEACO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def use(*folders):
        monkeypatch.setenv(
            "CEACO_MIRROR", " ".join(f"http://127.0.0.1:{server.server_port}/{f}" for f in folders)
        )
        monkeypatch.delenv("CEACO_OFFLINE", raising=False)
        return requests

    yield use
    done.set()
    server.shutdown()
    server.server_close()


def cached():
    return [file.name for file in Path("cache/tsplib").rglob("*")]


def test_a_name_is_downloaded_once(mirror):
    requests = mirror("good")
    assert load("NINE9.tsp").cities == load("nine9").cities == 9
    assert (requests, cached()) == (["/good/nine9.tsp"], ["nine9.tsp"])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("cut", "IncompleteRead"), ("stalls", "timed out"), ("wrong", "wrong checksum"), ("missing", "404")],
)
def test_a_bad_download_leaves_nothing_and_the_next_address_is_tried(mirror, fault, cause):
    mirror(fault)
    message = cli("instances", "fetch", "nine9", code=2).stderr
    assert cause in message and "CEACO_MIRROR" in message
    assert cached() == []
    mirror(fault, "good")
    assert Path(cli("instances", "fetch", "nine9").stdout.strip()).read_bytes() == CONTENT


def test_every_instance_has_two_hosts():
    for entry in catalogue.entries():
        assert len({urlsplit(address).hostname for address in finding.addresses(entry)}) == 2


def test_offline_says_which_file_to_put_where(mirror, monkeypatch):
    requests = mirror("good")
    monkeypatch.setenv("CEACO_OFFLINE", "1")
    message = cli("solve", "nine9", code=2).stderr
    assert "Put nine9.tsp" in message and "./instances" in message
    assert not requests


def test_a_missing_path_is_never_downloaded(mirror):
    requests = mirror("good")
    assert "no such file" in cli("solve", "data/nine9.tsp", code=2).stderr
    assert not requests


def test_names_are_looked_up_in_order_and_in_any_case(monkeypatch):
    write("far/deep/Mine.CSV", "0,0\n1,1")
    monkeypatch.setenv("CEACO_INSTANCES", "far")
    assert load("mine").cities == load("MINE.csv").cities == 2
    write("instances/mine.csv", "0,0\n1,1\n2,2")
    assert load("mine").cities == 3


def test_a_misspelt_name_gets_the_nearest():
    assert "did you mean kroA200?" in cli("solve", "kroaa200", code=2).stderr


def test_list_shows_samples_and_tsplib():
    lines = cli("instances", "list").stdout.splitlines()
    assert len(lines) == 2 + 5 + 130
    assert lines[2].split() == ["uniform50", "sample", "tsp", "50", "EUC_2D", "58241", "yes"]
