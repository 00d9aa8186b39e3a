import email.utils
import functools
import hashlib
import http.server
import io
import re
import tarfile
import threading
import time
from pathlib import Path

import pytest

from reevrp import InputError
from reevrp.io.fetch._sources import load_manifest, retrieve


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """Noted, and not taken."""
    monkeypatch.setattr(time, "sleep", (noted := []).append)
    return noted


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.delenv("REEVRP_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "served").mkdir()
    (tmp_path / "served" / "a b.csv").write_text("right")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        files = {"a b.csv": hashlib.sha256(b"right").hexdigest()}
        yield {"folder": "set", "url": f"http://127.0.0.1:{server.server_port}/", "files": files}
        server.shutdown()


def test_a_file_is_fetched_once_and_again_if_damaged(source, tmp_path):
    path = retrieve(source, ["a b.csv"], tmp_path / "downloads")["a b.csv"]
    path.write_text("damaged")
    assert retrieve(source, ["a b.csv"], tmp_path / "downloads")["a b.csv"].read_text() == "right"
    (tmp_path / "served" / "a b.csv").unlink()
    assert retrieve(source, ["a b.csv"], tmp_path / "downloads") == {"a b.csv": path}


def test_a_wrong_download_is_not_kept(source, tmp_path):
    (tmp_path / "served" / "a b.csv").write_text("wrong")
    with pytest.raises(InputError, match="does not match its hash"):
        retrieve(source, ["a b.csv"], tmp_path / "downloads")
    assert not list((tmp_path / "downloads" / "set").iterdir())


def test_reevrp_data_comes_first_and_the_message_says_what_to_put_there(
    source, tmp_path, monkeypatch
):
    monkeypatch.setenv("REEVRP_DATA", str(tmp_path / "mine"))
    local = tmp_path / "mine" / "set" / "a b.csv"
    local.parent.mkdir(parents=True)
    (tmp_path / "served" / "a b.csv").rename(local)
    assert retrieve(source, ["a b.csv"], tmp_path / "downloads") == {"a b.csv": local}
    local.write_text("edited")
    with pytest.raises(InputError, match="differs from the published file"):
        retrieve(source, ["a b.csv"], tmp_path / "downloads")
    local.unlink()
    with pytest.raises(InputError, match="cannot download http.*Put the files.*REEVRP_DATA/set"):
        retrieve(source, ["a b.csv"], tmp_path / "downloads")


def test_a_tilde_is_the_home_folder(source, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    path = retrieve(source, ["a b.csv"], "~/downloads")["a b.csv"]
    assert path == tmp_path / "downloads" / "set" / "a b.csv"
    monkeypatch.setenv("REEVRP_DATA", "~/downloads")
    assert retrieve(source, ["a b.csv"], tmp_path / "elsewhere") == {"a b.csv": path}


def test_a_file_may_lie_elsewhere_under_the_url(source, tmp_path):
    source["files"]["mine.csv"], source["paths"] = (
        source["files"]["a b.csv"],
        {"mine.csv": "a b.csv"},
    )
    path = retrieve(source, ["mine.csv"], tmp_path)["mine.csv"]
    assert path.name == "mine.csv" and path.read_text() == "right"


BODY = b"0123456789"


class Moody(http.server.BaseHTTPRequestHandler):
    """Plays its server's `script` of (status, headers, body), and then serves BODY."""

    def do_GET(self):
        self.server.requests.append(self.path)
        status, headers, body = self.server.script.pop(0) if self.server.script else (200, {}, BODY)
        if status:
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def moody(tmp_path, monkeypatch, waits):
    monkeypatch.delenv("REEVRP_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Moody) as server:
        server.script, server.requests, server.waits = [], [], waits

        def fetch(*names, archive=None):
            files = dict.fromkeys(names, hashlib.sha256(BODY).hexdigest())
            source = {"folder": "set", "url": f"http://127.0.0.1:{server.server_port}/"}
            source |= {"archive": source["url"] + archive} if archive else {}
            paths = retrieve({**source, "files": files}, names, tmp_path)
            return [path.read_bytes() for path in paths.values()]

        server.fetch = fetch
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_passing_errors_are_retried_with_back_off(moody, capsys):
    moody.script += [(status, {}, b"") for status in (429, 503, None, 500)]
    assert moody.fetch("a") == [BODY] and moody.waits == [2, 4, 8]
    assert "reevrp: status 500; trying again in 8 s" in capsys.readouterr().err


def test_a_rate_limit_of_half_an_hour_is_outlasted(moody):
    moody.script += [(429, {}, b"")] * 14
    assert moody.fetch("a") == [BODY] and sum(moody.waits) > 1800 and max(moody.waits) == 300


def test_many_files_come_in_one_archive_and_only_the_wrong_ones_alone(moody, tmp_path):
    names, packed = list(map(str, range(30))), io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name in [*names[1:], "../elsewhere"]:
            member = tarfile.TarInfo(f"commit/data/{name}")
            member.size = len(BODY)
            archive.addfile(member, io.BytesIO(BODY[::-1] if name == "7" else BODY))
    moody.script.append((200, {}, packed.getvalue()))
    assert moody.fetch(*names, archive="all.tar.gz") == [BODY] * 30
    assert moody.requests == ["/all.tar.gz", "/0", "/7"]
    assert {path.name for path in tmp_path.rglob("*")} == {"set", *names}


def test_a_damaged_archive_leaves_the_single_files(moody):
    assert moody.fetch(*map(str, range(30)), archive="all.tar.gz") == [BODY] * 30
    assert len(moody.requests) == 31


def test_retry_after_is_honoured_as_seconds_and_as_a_date(moody, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1e9)
    date = email.utils.formatdate(1e9 + 90, usegmt=True)
    answers = (429, "30"), (503, date)
    moody.script += [(status, {"Retry-After": after}, b"") for status, after in answers]
    assert moody.fetch("a") == [BODY] and moody.waits == [30, 90]


@pytest.mark.parametrize(
    ("answer", "requests", "cause"),
    [
        ((404, {}, b""), 1, "404"),
        ((503, {}, b""), 17, "503"),
        ((429, {"Retry-After": "soon"}, b""), 1, "Retry-After"),
        ((200, {"Content-Length": 10}, b"0123"), 3, "IncompleteRead"),
    ],
)
def test_a_lasting_error_ends_the_retries(moody, answer, requests, cause):
    moody.script += [answer] * 20
    with pytest.raises(InputError, match=f"cannot download.*{cause}"):
        moody.fetch("a")
    assert len(moody.requests) == requests


def test_a_broken_transfer_begins_again(moody):
    moody.script += [(200, {"Content-Length": len(BODY)}, BODY[:4])]
    assert moody.fetch("a") == [BODY] and moody.requests == ["/a", "/a"]


def test_a_second_call_fetches_only_what_is_missing(moody):
    moody.script += [(200, {}, BODY), (404, {}, b"")]
    with pytest.raises(InputError, match="cannot download"):
        moody.fetch("a", "b")
    assert moody.fetch("a", "b") == [BODY] * 2
    assert moody.requests == ["/a", "/b", "/b"]


def test_the_manifest_pins_commits_and_matches_the_public_data(public_data):
    for source in load_manifest(Path(__file__).parents[3] / "data" / "sources.json").values():
        assert re.search("/[0-9a-f]{40}/", source["url"])
        for name, digest in source["files"].items():
            data = (public_data / source["folder"] / name).read_bytes()
            assert hashlib.sha256(data).hexdigest() == digest
