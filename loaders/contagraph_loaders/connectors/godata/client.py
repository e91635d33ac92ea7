"""Go.Data's REST API: login, paging and retries. Apart from the login it only sends GET."""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from contagraph_loaders.connectors.credentials import secret_from
from contagraph_loaders.connectors.godata.options import GoDataOptions
from contagraph_loaders.durations import format_duration
from contagraph_loaders.errors import LoadError

FIRST_PAUSE_S, LONGEST_PAUSE_S = 1.0, 60.0
_PASSING_FAULTS = {408, 429, 500, 502, 503, 504}
_STALLED_PAGES = 50
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}

Document = dict[str, Any]


class Client:
    def __init__(self, http: httpx.Client, name: str, options: GoDataOptions) -> None:
        self.name = name
        self.began = datetime.now(UTC)
        """The server's own clock at the first login, if it shows it."""
        self._http = http
        self._options = options
        shown = self._log_in().headers.get("date", "")
        with suppress(ValueError):
            self.began = parsedate_to_datetime(shown).astimezone(UTC)

    def count(self, path: str, *, takes_filter: bool) -> int:
        """How many records there are, without the deleted ones."""
        reply = self._get(path, {"filter" if takes_filter else "where": "{}"})
        if not isinstance(reply, dict) or not isinstance(reply.get("count"), int):
            raise self._unexpected(path)
        return int(reply["count"])

    def documents(self, path: str, query: Mapping[str, Any]) -> Iterator[Document]:
        """Every record that exists throughout the listing, once.

        The API pages by offset, so a record that leaves the list shifts the rest forward, past
        the next page's start. Each page must therefore begin with a record that was seen before;
        if it does not, the offset goes back until it does.
        """
        seen: set[str] = set()
        size, skip, stalled = self._options.page_size, 0, 0
        while True:
            page = self._page(path, {**query, "limit": size, "skip": skip})
            if skip and (not page or page[0]["id"] not in seen):
                skip = max(0, skip - size + 1)
                stalled += 1
            elif len(page) <= 1:  # A short page proves nothing: a server may cap the size.
                yield from (document for document in page if document["id"] not in seen)
                return
            else:
                fresh = {each["id"]: each for each in page if each["id"] not in seen}
                seen.update(fresh)
                yield from fresh.values()
                skip += len(page) - 1
                stalled = 0 if fresh else stalled + 1
            if stalled > _STALLED_PAGES:
                raise LoadError(
                    f"{self.name}: the pages of {path} keep shifting. Pull again later."
                )

    def _page(self, path: str, query: Mapping[str, Any]) -> list[Document]:
        page = self._get(path, {"filter": json.dumps(query, separators=(",", ":"))})
        if not isinstance(page, list) or not all(
            isinstance(document, dict) and isinstance(document.get("id"), str) for document in page
        ):
            raise self._unexpected(path)
        return page

    def _get(self, path: str, parameters: Mapping[str, str]) -> Any:
        response = self._send("GET", path, params=parameters)
        if response.status_code == httpx.codes.UNAUTHORIZED:
            self._log_in()  # The token expired, or a login elsewhere replaced it.
            response = self._send("GET", path, params=parameters)
        if not response.is_success:
            raise LoadError(f"{self.name}: {path} was refused: {_refusal(response)}.")
        try:
            return response.json()
        except ValueError:
            raise self._unexpected(path) from None

    def _log_in(self) -> httpx.Response:
        """A refused password is never tried again: ten failures lock the account."""
        self._http.headers.pop("Authorization", None)
        account = {
            "username": self._options.username,
            "password": secret_from(self._options.password_env),
        }
        response = self._send("POST", "oauth/token", json=account)
        if not response.is_success:
            raise LoadError(
                f"{self.name}: the login failed: {_refusal(response)}. Check the address, the "
                "user name and the password; ten failed logins lock the account for 30 minutes."
            )
        try:
            token = response.json().get("access_token")
        except (ValueError, AttributeError):
            raise self._unexpected("oauth/token") from None
        if not token:
            raise LoadError(
                f"{self.name}: the login gave no token. Use an account without two-factor login."
            )
        self._http.headers["Authorization"] = f"Bearer {token}"
        return response

    def _send(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        tries = self._options.retries + 1
        for attempt in range(tries):
            pause = FIRST_PAUSE_S * 2**attempt
            try:
                response = self._http.request(method, path, **arguments)
            except httpx.TimeoutException:
                fault = f"no answer within {format_duration(self._options.timeout)}"
            except httpx.RequestError as error:
                fault = str(error) or type(error).__name__
            else:
                if response.status_code not in _PASSING_FAULTS:
                    return response
                fault = _refusal(response)
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause = max(pause, int(asked))
            if attempt + 1 < tries:
                time.sleep(min(pause, LONGEST_PAUSE_S))
        raise LoadError(f"{self.name}: {path} failed {tries} times; the last: {fault}.")

    def _unexpected(self, path: str) -> LoadError:
        return LoadError(f"{self.name}: the answer to {path} is not Go.Data's. Check the address.")


def _refusal(response: httpx.Response) -> str:
    """The status and Go.Data's error code. The rest of the body may repeat what was sent."""
    status = f"HTTP {response.status_code} {response.reason_phrase}".strip()
    with suppress(ValueError, KeyError, TypeError):
        code = response.json()["error"]["code"]
        if isinstance(code, str) and code.isupper():
            return f"{status}, {code}"
    return status


@contextmanager
def log_in(url: str, options: GoDataOptions) -> Iterator[Client]:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if not address.host or "@" in url or address.query:
        raise LoadError(
            "Give Go.Data's address alone, as https://host, with --username and --password-env."
        )
    name = str(address).rstrip("/").removesuffix("/api")
    # Redirects are not followed, so that the password and the token go to this host only.
    with httpx.Client(
        base_url=f"{name}/api/",
        timeout=options.timeout.total_seconds(),
        trust_env=address.host not in _LOOPBACK,
    ) as http:
        yield Client(http, name, options)
