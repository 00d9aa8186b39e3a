"""Bytes to text and back: the one place that decodes input and writes output."""

import codecs
import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from reevrp.problem._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text, with plain line ends."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    try:
        text = data.decode(marked or _unmarked(path, data, encoding))
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} cannot be read as text: {error}") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _unmarked(path: Path, data: bytes, encoding: str | None) -> str:
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with contextlib.suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return encoding if encoding and data.isascii() else "utf-8"
    if encoding:
        return encoding
    # Other code pages, read as Windows-1252, give symbols and runs of accents inside words.
    for number, line in enumerate(data.decode("cp1252", "replace").splitlines(), start=1):
        if not line.isascii() and not _looks_western(line):
            raise InputError(
                f"{path}, line {number}: the text is neither UTF-8 nor Windows-1252. "
                "Save the file as UTF-8, or name its code page with encoding="
            )
    return "cp1252"


def _looks_western(line: str) -> bool:
    run = 0
    for before, letter, after in zip(f" {line}", line, f"{line[1:]} ", strict=False):
        run = 0 if letter.isascii() else run + 1
        inside = before.isalpha() and after.isalpha()
        symbol = not letter.isalpha() and letter not in "’´–—·\xa0" and inside
        capital = letter.isupper() and before.islower()
        if run and (run > 2 or symbol or capital or letter in "\ufffd‚„†‡ˆ‰‹ƒ¤¦¨¯¸"):
            return False
    return True


@contextlib.contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """A temporary path to write, which replaces `path` only once it is whole."""
    check_writable(path)
    target = Path(path).resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        os.replace(partial, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def check_writable(path: str | Path) -> None:
    """Fail before the work rather than after it."""
    target = Path(path).resolve()
    folder = next(parent for parent in target.parents if parent.exists())
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {path}: {folder} is not a folder that may be written")


def write_text(path: str | Path, text: str, encoding: str = "utf-8") -> None:
    """Write a file whole or not at all."""
    with atomic(path) as partial:
        partial.write_text(text, encoding=encoding, newline="")
