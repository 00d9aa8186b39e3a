"""Retrieving public data at pinned commits, checked against the manifest's hashes."""

import hashlib
import io
import json
import os
import sys
import tarfile
import urllib.parse
import zlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from reevrp.io._files import atomic, check_writable, read_text
from reevrp.io.fetch._download import Downloader, DownloadError
from reevrp.problem._errors import InputError

THREADS = 8
FEW = 20
"""More files than this are taken from the source's archive, if it has one."""


def load_manifest(path: str | Path) -> dict[str, Any]:
    """Each source's `folder`, `url`, `terms` and `files` with their SHA-256 hashes.

    `paths` says where a file lies under the `url`, if not by its own name. An `archive` is the
    address of a .tar.gz that holds all the files.
    """
    return dict(json.loads(read_text(Path(path)))["sources"])


def retrieve(
    source: dict[str, Any], names: Iterable[str], downloads: str | Path
) -> dict[str, Path]:
    """The paths of a source's files: under REEVRP_DATA, else in `downloads`, fetched if need be.

    Each file is kept as it arrives, so a later call fetches only what is still missing.
    """
    names, folder = list(names), Path(os.path.expanduser(downloads)) / source["folder"]
    if unknown := set(names) - source["files"].keys():
        raise InputError(f"{min(unknown)} is not a file of {source['url']} in the manifest")
    at_hand = {name: _at_hand(source, name, folder) for name in names}
    missing = [name for name, path in at_hand.items() if path is None]
    if len(missing) > FEW and "archive" in source:
        missing = sorted(set(missing) - _unpack_archive(source, folder))
    if missing:
        _download_all(source, missing, folder)
    return {name: path or folder / name for name, path in at_hand.items()}


def _at_hand(source: dict[str, Any], name: str, folder: Path) -> Path | None:
    if data := os.environ.get("REEVRP_DATA"):
        local = Path(os.path.expanduser(data)) / source["folder"] / name
        if local.is_file():
            if not _intact(source, name, local.read_bytes()):
                raise InputError(f"{local} differs from the published file at {_url(source, name)}")
            return local
    kept = folder / name
    return kept if kept.is_file() and _intact(source, name, kept.read_bytes()) else None


def _unpack_archive(source: dict[str, Any], folder: Path) -> set[str]:
    """Keep each file that has its right hash, and name those. The archive's paths are not used."""
    check_writable(folder / min(source["files"]))
    _say(f"downloading an archive of {len(source['files']):,} files into {folder}")
    kept = set()
    try:
        with tarfile.open(fileobj=io.BytesIO(Downloader(_say).get(source["archive"]))) as archive:
            for member in archive:
                name = member.name.rpartition("/")[2]
                stream = member.isfile() and name in source["files"] and archive.extractfile(member)
                if stream and _intact(source, name, data := stream.read()):
                    with atomic(folder / name) as partial:
                        partial.write_bytes(data)
                    kept.add(name)
    except (DownloadError, tarfile.TarError, EOFError, zlib.error) as error:
        _say(f"the archive failed ({error}), so files are fetched one by one")
    return kept


def _download_all(source: dict[str, Any], names: list[str], folder: Path) -> None:
    """Report each tenth of the files. The first failure, or Ctrl-C, ends all the downloads."""
    check_writable(folder / names[0])
    downloader, threads, total = Downloader(_say), ThreadPoolExecutor(THREADS), len(names)
    _say(f"downloading {total:,} file{'s' if total > 1 else ''} into {folder}")
    try:
        jobs = [threads.submit(_download, downloader, source, name, folder) for name in names]
        for done, job in enumerate(as_completed(jobs), start=1):
            job.result()
            if 10 * done // total > 10 * (done - 1) // total:
                _say(f"downloaded {done:,} of {total:,}")
    finally:
        downloader.cancel()
        threads.shutdown(cancel_futures=True)


def _download(downloader: Downloader, source: dict[str, Any], name: str, folder: Path) -> None:
    url = _url(source, name)
    try:
        data = downloader.get(url)
    except DownloadError as error:
        raise InputError(
            f"cannot download {url} ({error}). What has arrived is kept for the next try. Put the "
            f"files of {source['url']} in {folder}, or in $REEVRP_DATA/{source['folder']}, to do "
            "without downloads"
        ) from None
    if not _intact(source, name, data):
        raise InputError(f"{url} does not match its hash in the manifest, and was not kept")
    with atomic(folder / name) as partial:
        partial.write_bytes(data)


def _url(source: dict[str, Any], name: str) -> str:
    return str(source["url"] + urllib.parse.quote(source.get("paths", {}).get(name, name)))


def _intact(source: dict[str, Any], name: str, data: bytes) -> bool:
    return bool(hashlib.sha256(data).hexdigest() == source["files"][name])


def _say(news: str) -> None:
    sys.stderr.write(f"reevrp: {news}\n")  # one write, as several threads report
