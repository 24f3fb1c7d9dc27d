"""A site that only collects: its outbox delivers to a central monitor's API."""

import json
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import suppress
from http.client import HTTPException
from urllib.error import HTTPError, URLError

from monitor.plant.storage import ForwardSettings
from monitor.store.database import StoreError
from monitor.store.reading_arrays import Batch, reading_of
from monitor.store.readings.archive import Destination, RefusedError, Rejection, send_around_refusals
from monitor.store.readings.tag_units import UNIT_STEP, TagUnits

_READINGS = 5_000  # About half a megabyte, which a poor link carries within the time-out.
_TIMEOUT = 60.0


class Forwarder(Destination):
    pace = 5.0

    def __init__(self, settings: ForwardSettings, units: TagUnits) -> None:
        self.name = f"the central monitor at {settings.url}"
        self._settings, self.units = settings, units
        # No handler for redirects, which would turn the POST into a GET and carry the token elsewhere.
        self._opener = urllib.request.OpenerDirector()
        for handler in ("HTTPHandler", "HTTPSHandler", "HTTPErrorProcessor", "HTTPDefaultErrorHandler"):
            self._opener.add_handler(getattr(urllib.request, handler)())

    def write(self, batch: Batch) -> list[Rejection]:
        readings = [self._posted(*row) for row in batch.rows()]
        rejections = []

        def send(which: slice) -> None:
            for index, reason in self._post(readings[which]):
                rejections.append(Rejection(batch.part(which).part(slice(index, index + 1)), reason))

        too_large = list(send_around_refusals(send, len(readings), _READINGS))
        return rejections + [Rejection(batch.part(which), reason) for which, reason in too_large]

    def check(self) -> None:
        self._post([])

    def close(self) -> None:
        """No connection is kept."""

    def _posted(self, tag: str, time: int, value: float, quality: int) -> dict[str, object]:
        """With its unit, which tells the centre that the value is scaled already, and what to convert it from."""
        number, quality = divmod(quality, UNIT_STEP)
        reading = reading_of(tag, time, value, quality)
        return reading._asdict() | {"time": reading.time.isoformat(), "unit": self.units.meant(tag, number)}

    def _post(self, readings: Sequence[Mapping[str, object]]) -> list[tuple[int, str]]:
        """The place of each reading that the centre refuses, and why. It has stored the others."""
        headers = {"Content-Type": "application/json"}
        if token := self._settings.token:
            headers["Authorization"] = f"Bearer {token.get_secret_value()}"
        body = json.dumps({"readings": readings}).encode()
        request = urllib.request.Request(f"{self._settings.url}/api/v1/readings", body, headers)
        try:
            with self._opener.open(request, timeout=_TIMEOUT) as response:
                json.load(response)
        except HTTPError as error:
            with error:
                return self._refused(error)
        except (OSError, HTTPException) as error:
            reason = error.reason if isinstance(error, URLError) else error
            raise StoreError(f"No answer from {self.name}: {getattr(reason, 'strerror', None) or reason}.") from None
        except ValueError:
            raise StoreError(f"The answer of {self.name} is not monitor's. Check store.forward.url.") from None
        return []

    def _refused(self, error: HTTPError) -> list[tuple[int, str]]:
        """From an answer that is not a success. Raises unless it names the readings at fault."""
        if error.code == 413:  # A proxy's limit. Smaller requests will pass.
            raise RefusedError("too large") from None
        message = error.reason
        with suppress(ValueError, KeyError, TypeError, OSError, HTTPException):
            answer = json.load(error)
            message = str(answer["detail"])[:500]
            if error.code == 422:
                return [(int(each["index"]), str(each["reason"])) for each in answer["refused"]]
        hint = " Check store.forward.token." if error.code in (401, 403) else ""
        raise StoreError(f"{error.code} from {self.name}: {message.rstrip('.')}.{hint}") from None
