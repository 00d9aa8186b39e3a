"""HTTP downloads that outlast a busy server or a broken connection."""

import email.utils
import http.client
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable

RETRIES, RETRIES_TO_CONNECT = 6, 3
"""In a row, while nothing arrives. There are fewer if the server cannot be reached at all."""
FIRST_WAIT = 1.0
"""Seconds before the first retry. Each further one waits twice as long."""
RETRIES_WHEN_LIMITED, LONGEST_PAUSE = 16, 300
"""A rate limit can last half an hour. So many retries, at most so far apart, take 43 minutes."""
LONGEST_WAIT = 3600
"""If a server asks for more seconds than this, the download fails instead."""
TIMEOUT = 60
PASSING = {408, 425, 429, 500, 502, 503, 504}
"""The statuses that are worth a retry."""


class DownloadError(Exception):
    """A file cannot be had for now."""


class Downloader:
    """Shared by the threads that use one server, so that all wait when one is told to."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._lock, self._cancelled = say, threading.Lock(), threading.Event()
        self._not_before, self._files = 0.0, 0

    def cancel(self) -> None:
        """Make every waiting download fail."""
        self._cancelled.set()

    def get(self, url: str) -> bytes:
        """A file's content. A transfer that breaks off goes on from there, if the server can."""
        data, failures, furthest = bytearray(), 0, (self._files, 0)
        while True:
            self._wait()
            try:
                _receive(url, data)
            except (OSError, http.client.HTTPException) as error:
                reached = (self._files, len(data))
                failures, furthest = 0 if reached > furthest else failures, max(reached, furthest)
                self._hold(_delay(error, failures), error)
                failures += 1
            else:
                with self._lock:
                    self._files += 1
                return bytes(data)

    def _hold(self, seconds: float, cause: Exception) -> None:
        with self._lock:
            now = time.monotonic()
            if now + seconds > self._not_before + FIRST_WAIT / 2:
                self._say(f"{cause}; trying again in {seconds:.0f} s")
            self._not_before = max(self._not_before, now + seconds)

    def _wait(self) -> None:
        while not self._cancelled.is_set():
            if (seconds := self._not_before - time.monotonic()) <= 0:
                return
            self._cancelled.wait(seconds)
        raise DownloadError("cancelled")


def _receive(url: str, data: bytearray) -> None:
    """Add the rest of a file to `data`."""
    request = urllib.request.Request(url, headers={"Range": f"bytes={len(data)}-"} if data else {})
    with urllib.request.urlopen(request, timeout=TIMEOUT) as response:
        if response.status != http.HTTPStatus.PARTIAL_CONTENT:
            data.clear()
        while chunk := response.read1():
            data += chunk
        if getattr(response, "length", None):
            raise ConnectionError("the transfer broke off")


def _delay(error: Exception, failures: int) -> float:
    """The seconds to wait after an error, unless it is time to give up."""
    asked, retries = None, RETRIES
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        asked = _retry_after(error.headers.get("Retry-After", ""))
        retries = RETRIES if error.code in PASSING or (error.code == 403 and asked) else 0
        retries = RETRIES_WHEN_LIMITED if error.code == 429 else retries
    elif isinstance(error, urllib.error.URLError):
        retries = RETRIES_TO_CONNECT
    if asked and asked > LONGEST_WAIT:
        raise DownloadError(f"{error}; the server asks to wait {asked / 60:.0f} minutes")
    if failures >= retries:
        raise DownloadError(str(error))
    return max(asked or 0.0, FIRST_WAIT * min(2.0**failures, LONGEST_PAUSE))


def _retry_after(header: str) -> float | None:
    """The header holds seconds or a date."""
    if header.strip().isdecimal():
        return float(header)
    date = email.utils.parsedate_tz(header)
    return email.utils.mktime_tz(date) - time.time() if date else None
