import functools
import hashlib
import http.server
import re
import threading
from pathlib import Path

import pytest

from reevrp import InputError
from reevrp.io._sources import load_manifest, retrieve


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
    assert not (tmp_path / "downloads").exists()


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


def test_the_manifest_pins_commits_and_matches_the_public_data(public_data):
    for source in load_manifest(Path(__file__).parents[2] / "data" / "sources.json").values():
        assert re.search("/[0-9a-f]{40}/", source["url"])
        for name, digest in source["files"].items():
            data = (public_data / source["folder"] / name).read_bytes()
            assert hashlib.sha256(data).hexdigest() == digest
