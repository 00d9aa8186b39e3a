"""Retrieving public data at pinned commits, checked against the manifest's hashes."""

import hashlib
import os
import sys
import tarfile
import tempfile
import urllib.parse
import warnings
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import requests
from urllib3 import Retry

from reevrp.io._files import (
    File,
    atomic,
    blamed_on,
    check_bytes,
    check_writable,
    expand,
    parse_json,
    read_text,
    system_errors,
)
from reevrp.problem._errors import InputError

FEW = 20
"""More files than this are taken from the source's archive, if it has one."""


class _SpokenRetry(Retry):
    def sleep(self, response: Any = None) -> None:
        seconds = (response and self.get_retry_after(response)) or self.get_backoff_time()
        cause = f"status {response.status}" if response else "no answer"
        _say(f"{cause}; trying again in {seconds:.0f} s")
        super().sleep(response)


RETRY = _SpokenRetry(
    total=16,
    connect=3,
    read=6,
    other=0,
    status_forcelist=(408, 425, 429, 500, 502, 503, 504),
    backoff_factor=1,
    backoff_max=300,
)
"""A rate limit can last half an hour. So many retries, at most so far apart, take 43 minutes."""


class _NotServed(Exception):
    """`RETRY` has given up, so pooch need not try again as it does after a broken transfer."""


def load_manifest(path: str | Path) -> dict[str, Any]:
    """Each source's `folder`, `url`, `terms` and `files` with their SHA-256 hashes.

    `paths` says where a file lies under the `url`, if not by its own name. An `archive` is the
    address of a .tar.gz that holds all the files.
    """
    with blamed_on(path, "a manifest"):
        return dict(parse_json(read_text(path), path)["sources"])


def retrieve(
    source: dict[str, Any], names: Iterable[str], downloads: str | Path
) -> dict[str, Path]:
    """The paths of a source's files: under REEVRP_DATA, else in `downloads`, fetched if need be.

    Each file is kept as it arrives, so a later call fetches only what is still missing.
    """
    names, folder = list(names), expand(downloads) / source["folder"]
    if unknown := set(names) - source["files"].keys():
        raise InputError(f"{min(unknown)} is not a file of {source['url']} in the manifest")
    with system_errors("read", folder):
        at_hand = {name: _at_hand(source, name, folder) for name in names}
    if missing := [name for name, path in at_hand.items() if path is None]:
        check_writable(folder / missing[0])
        if len(missing) > FEW and "archive" in source:
            _unpack_archive(source, folder)
        _fetch(source, missing, folder)
    return {name: path or folder / name for name, path in at_hand.items()}


def _at_hand(source: dict[str, Any], name: str, folder: Path) -> Path | None:
    if data := os.environ.get("REEVRP_DATA"):
        local = expand(data) / source["folder"] / name
        if local.is_file():
            if not _intact(source, name, File.of(local).data):
                raise InputError(f"{local} differs from the published file at {_url(source, name)}")
            return local
    kept = folder / name
    return kept if kept.is_file() and _intact(source, name, File.of(kept).data) else None


def _unpack_archive(source: dict[str, Any], folder: Path) -> None:
    """Keep each file that has its right hash. The archive's paths are not used."""
    _say(f"downloading an archive of {len(source['files']):,} files into {folder}")
    try:
        with tempfile.TemporaryDirectory() as scratch:
            _download(source["archive"], packed := os.path.join(scratch, "archive"), None)
            with tarfile.open(packed) as archive:
                for member in archive:
                    check_bytes(source["archive"], member.offset + member.size)
                    name = member.name.rpartition("/")[2]
                    is_wanted = member.isfile() and name in source["files"]
                    stream = is_wanted and archive.extractfile(member)
                    if stream and _intact(source, name, data := stream.read()):
                        with atomic(folder / name) as partial:
                            partial.write_bytes(data)
    except (_NotServed, OSError, tarfile.TarError, EOFError, zlib.error) as error:
        _say(f"the archive failed ({error}), so files are fetched one by one")


def _fetch(source: dict[str, Any], names: list[str], folder: Path) -> None:
    # In a notebook without widgets, pooch warns on import about a progress bar that we do not use.
    with warnings.catch_warnings(action="ignore"):
        import pooch

    urls = {name: _url(source, name) for name in names}
    store = pooch.Pooch(folder, source["url"], source["files"], urls, retry_if_failed=2)
    for name, url in urls.items():
        try:
            store.fetch(name, downloader=_download)
        except (_NotServed, OSError) as error:
            raise InputError(
                f"cannot download {url} ({error}). What has arrived is kept for the next try. Put "
                f"the files of {source['url']} in {folder}, or in $REEVRP_DATA/{source['folder']}, "
                "to do without downloads"
            ) from None
        except ValueError:
            fault = "does not match its hash in the manifest, and was not kept"
            raise InputError(f"{url} {fault}") from None


def _download(url: str, path: str, _store: object) -> None:
    """For pooch, whose own downloader cannot be given a `Retry`."""
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=RETRY))
        try:
            response = session.get(url, stream=True, timeout=60)
            response.raise_for_status()
        except requests.RequestException as error:
            raise _NotServed(error) from None
        with open(path, "wb") as file:
            file.writelines(response.iter_content(1 << 16))


def _url(source: dict[str, Any], name: str) -> str:
    return str(source["url"] + urllib.parse.quote(source.get("paths", {}).get(name, name)))


def _intact(source: dict[str, Any], name: str, data: bytes) -> bool:
    return bool(hashlib.sha256(data).hexdigest() == source["files"][name])


def _say(news: str) -> None:
    print(f"reevrp: {news}", file=sys.stderr)
