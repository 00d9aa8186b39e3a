"""Retrieving public data at pinned commits, checked against the manifest's hashes."""

import hashlib
import http.client
import json
import os
import urllib.parse
import urllib.request
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from reevrp.io._files import atomic, read_text
from reevrp.problem._errors import InputError


def load_manifest(path: str | Path) -> dict[str, Any]:
    """Each source's `folder`, `url`, `terms` and `files` with their SHA-256 hashes.

    `paths` says where a file lies under the `url`, if not by its own name.
    """
    return dict(json.loads(read_text(Path(path)))["sources"])


def retrieve(
    source: dict[str, Any], names: Iterable[str], downloads: str | Path
) -> dict[str, Path]:
    """The paths of a source's files: under REEVRP_DATA, else in `downloads`, fetched if need be."""
    names = list(names)
    for name in set(names) - source["files"].keys():
        raise InputError(f"{name} is not a file of {source['url']} in the manifest")
    with ThreadPoolExecutor(8) as threads:
        paths = threads.map(lambda name: _one(source, name, Path(downloads)), names)
        return dict(zip(names, paths, strict=True))


def _one(source: dict[str, Any], name: str, downloads: Path) -> Path:
    def intact(data: bytes) -> bool:
        return bool(hashlib.sha256(data).hexdigest() == source["files"][name])

    url = source["url"] + urllib.parse.quote(source.get("paths", {}).get(name, name))
    target = downloads / source["folder"] / name
    if folder := os.environ.get("REEVRP_DATA"):
        local = Path(folder) / source["folder"] / name
        if local.is_file():
            if not intact(local.read_bytes()):
                raise InputError(f"{local} differs from the published file at {url}")
            return local
    if target.is_file() and intact(target.read_bytes()):
        return target
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            data = response.read()
    except (OSError, http.client.HTTPException) as error:
        raise InputError(
            f"cannot download {url} ({error}). Put the files of {source['url']} in "
            f"{target.parent}, or in $REEVRP_DATA/{source['folder']}"
        ) from None
    if not intact(data):
        raise InputError(f"{url} does not match its hash in the manifest, and was not kept")
    with atomic(target) as partial:
        partial.write_bytes(data)
    return target
