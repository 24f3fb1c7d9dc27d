"""Calls to an InfluxDB server, and what each kind of failure means for the data."""

import base64
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from monitor.plant.storage import InfluxSettings
from monitor.store.database import StoreError
from monitor.store.influx.protocol import identifier
from monitor.store.readings.archive import RefusedError, send_around_refusals

_TIMEOUTS = (5_000, 60_000)  # Milliseconds to connect, and to answer.
_LINES = 5_000  # The size of write that InfluxDB's makers advise.
# Some versions answer 500 to a point that they will never take.
_PERMANENT = re.compile("partial write|type conflict|beyond retention|unable to parse")
# The count ends the message, but from InfluxDB 2.7 on the bucket follows it.
_DROPPED = re.compile(r" dropped=(\d+)(?: for (?:database|retention policy): .*)?\s*$")
_LONGEST_MESSAGE = 500

Series = dict[str, Any]
"""As InfluxDB gives it: `name`, `tags`, `columns` and `values`."""


class Keys(NamedTuple):
    """Where the user gave the bucket and the token, for messages."""

    bucket: str
    token: str


_STORE_KEYS = Keys("store.influxdb.bucket", "store.influxdb.token")


class Connection:
    """Raises `StoreError` for whatever may pass: an outage, a wrong token, no bucket."""

    def __init__(self, settings: InfluxSettings, keys: Keys = _STORE_KEYS) -> None:
        self.name = f"InfluxDB at {settings.url} (bucket {settings.bucket})"
        self._database, _, self.policy = settings.bucket.partition("/")
        self._keys, self._version, self._content_type = keys, "", ""
        self._client: Any = InfluxDBClient(settings.url, timeout=_TIMEOUTS)
        self._token = settings.token.get_secret_value() if settings.token else ""

    def write(self, lines: Sequence[str]) -> list[tuple[slice, str]]:
        """Write lines, whose times are in nanoseconds. Gives those that were refused, and why."""
        return list(send_around_refusals(lambda which: self._write(lines[which]), len(lines), _LINES))

    def check(self) -> None:
        """A bucket that is missing is no fault in InfluxDB 1, where the first write makes it."""
        # InfluxDB 2 refuses an empty write, but only once it has let it in.
        with suppress(RefusedError, _NoBucketError):
            self._call("/write", "text/plain", body=b"")
        self.query('SELECT "quality" FROM "readings" WHERE time > now() LIMIT 1')

    def query(self, *statements: str) -> list[list[Series]]:
        """The series of each statement, with times in microseconds. One that was cut short has `partial` in it."""
        try:
            results = json.loads(self._ask(statements))["results"]
        except RefusedError as refusal:
            raise StoreError(f"{self.name} refused a query: {refusal}.") from None
        except (ValueError, KeyError, TypeError):
            raise self._not_influxdb() from None
        errors = [result["error"] for result in results if "error" in result]
        if "not executed" in errors and len(statements) > 1:  # InfluxDB 1 gives the cause only for a lone statement.
            return [series for each in statements for series in self.query(each)]
        if errors and "database not found" in errors[0] and self.is_version_1():
            return [[] for _ in statements]
        if errors:
            raise StoreError(f"{self.name} refused a query: {errors[0]}.")
        if len(results) < len(statements):  # A server's limit on rows ends the whole answer.
            return [result.get("series", []) for result in results] + self.query(*statements[len(results) :])
        return [result.get("series", []) for result in results]

    def query_whole(self, *statements: str) -> list[list[Series]]:
        """As `query`, but free of the server's limit on rows; a series may come in parts. Raises `RefusedError` too."""
        answers: dict[int, list[Series]] = {}
        answer = self._ask(statements, ("chunked", "true"))
        try:
            for chunk in map(json.loads, answer.splitlines()):
                for result in [chunk] if "error" in chunk else chunk["results"]:
                    if "error" in result:
                        raise RefusedError(_shortened(str(result["error"])), 1)
                    answers.setdefault(result["statement_id"], []).extend(result.get("series", []))
            if self._omits_empty_results():
                return [answers.get(number, []) for number in range(len(statements))]
            return [answers[number] for number in range(len(statements))]
        except (ValueError, KeyError, TypeError):
            raise self._not_influxdb() from None

    def query_all(self, *statements: str) -> list[list[Series]]:
        """As `query`, but free of the server's limit on rows."""
        try:
            return self.query_whole(*statements)
        except RefusedError:
            return self.query(*statements)  # It knows which refusals mean only that nothing is stored yet.

    def is_version_1(self) -> bool:
        """By its last answer."""
        return self._version.lstrip("v").startswith("1.")

    def close(self) -> None:
        self._client.api_client.rest_client.pool_manager.clear()

    def _ask(self, statements: Sequence[str], *options: tuple[str, str]) -> bytes:
        form = [("q", ";".join(statements))]
        return self._call("/query", "application/x-www-form-urlencoded", ("epoch", "u"), *options, post_params=form)

    def _not_influxdb(self) -> StoreError:
        return StoreError(f"{self.name} does not answer as InfluxDB does. Check the address.")

    def _write(self, lines: Sequence[str]) -> None:
        body = "\n".join(lines).encode(errors="replace")
        try:
            self._call("/write", "text/plain", body=body)
        except _NoBucketError:
            if not self.is_version_1():
                raise
            policy = f" WITH NAME {identifier(self.policy)}" if self.policy else ""
            self.query(f"CREATE DATABASE {identifier(self._database)}{policy}")
            self._call("/write", "text/plain", body=body)

    def _omits_empty_results(self) -> bool:
        """Version 3 sends no chunk for one, and need not name itself. From the others that would be a broken answer."""
        return "json" in self._content_type and not self._version.lstrip("v").startswith(("1.", "2."))

    def _call(self, path: str, content: str, *options: tuple[str, str], **body: object) -> bytes:
        headers = {"Content-Type": content}
        if ":" in self._token:
            headers["Authorization"] = "Basic " + base64.b64encode(self._token.encode()).decode()
        elif self._token:
            headers["Authorization"] = f"Token {self._token}"
        parameters = [("db", self._database), *([("rp", self.policy)] if self.policy else []), *options]
        try:
            response = self._client.api_client.call_api(
                path, "POST", query_params=parameters, header_params=headers, _return_http_data_only=True,
                _preload_content=False, **body,
            )  # fmt: skip
            self._version = response.headers.get("X-Influxdb-Version", "")
            self._content_type = response.headers.get("Content-Type", "")
            return bytes(response.data)
        except ApiException as error:
            self._version = error.headers.get("X-Influxdb-Version", "") if error.headers else ""
            raise self._meaning(error) from None
        except (HTTPError, OSError) as error:
            raise StoreError(f"{self.name} cannot be reached: {_root_cause(error)}.") from None

    def _meaning(self, error: ApiException) -> Exception:
        whole = _server_message(error.body)
        message = _shortened(whole)
        if error.status in (401, 403):
            return StoreError(f"{self.name} does not accept the token ({error.status}). Check {self._keys.token}.")
        if error.status == 404 and message:
            return _NoBucketError(f"{self.name} has no such bucket. Create it, or check {self._keys.bucket}.")
        # A 400 with no message of InfluxDB's comes from something in between, and says nothing of the points.
        if error.status == 413 or (message and error.status in (400, 422)) or _PERMANENT.search(whole):
            dropped = _DROPPED.search(whole)
            return RefusedError(message or "too large", int(dropped[1]) if dropped else 1)
        return StoreError(f"{self.name} answered {error.status}: {message or error.reason}.")


class _NoBucketError(StoreError):
    pass


def rows_of(series: Sequence[Series]) -> Iterator[dict[str, Any]]:
    """Each row by column, with its series' tags."""
    for each in series:
        for row in each.get("values", []):
            yield each.get("tags", {}) | dict(zip(each["columns"], row, strict=True))


def _server_message(body: bytes | None) -> str:
    try:
        answer = json.loads(body or b"")
        return str(answer.get("error") or answer.get("message") or "")
    except (ValueError, AttributeError):
        return ""


def _shortened(message: str) -> str:
    """The middle quotes the points, and the cause can be at either end."""
    half = _LONGEST_MESSAGE // 2
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:half]} … {message[-half:]}"


def _root_cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return getattr(error, "strerror", None) or str(error)
