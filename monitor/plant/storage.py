"""The `store` and `analysis` sections."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from monitor.errors import InputError
from monitor.plant_schema.fields import POSITIVE, Duration, Section
from monitor.units import DAY, MINUTE

_SHORTEST_KEEP = 7 * DAY  # Time to notice a wrong plant file while its results can still be redone.
OWN_MEASUREMENTS = frozenset({
    "readings", "instruments", "daily", "hourly", "status", "figures", "findings", "cleanings", "forecast", "sources",
    "outbox", "changes", "owners",
})  # fmt: skip
"""What monitor writes to the store's bucket."""


def _web_address(url: str) -> str:
    try:
        parts = urlsplit(url.strip())
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    # The address is not repeated, because a mistaken one may hold a password.
    if not valid or parts.query or parts.fragment:
        raise InputError("This should be an address such as http://127.0.0.1:8086.")
    if parts.username or parts.password:
        raise InputError("The address shows in messages, so it cannot hold a password. Give 'token' instead.")
    return parts.geturl().rstrip("/")


def _fit_for_a_header(token: SecretStr) -> SecretStr:
    text = token.get_secret_value().strip()
    if not (text.isascii() and text.isprintable()):
        raise InputError("A token can hold only Latin letters, digits and signs, on one line.")
    return SecretStr(text)


WebAddress = Annotated[str, AfterValidator(_web_address)]
Token = Annotated[SecretStr, AfterValidator(_fit_for_a_header)]


class InfluxSettings(Section):
    url: WebAddress
    bucket: Annotated[str, Field(min_length=1)]
    """In InfluxDB 1, the database. A retention policy may follow it after a slash."""
    token: Token | None = None
    """In InfluxDB 1, `user:password`."""

    def same_bucket_as(self, other: "InfluxSettings") -> bool:
        """As far as the addresses tell. What follows a slash is a retention policy, and `DELETE` acts on them all."""

        def place(settings: InfluxSettings) -> tuple[object, ...]:
            parts = urlsplit(settings.url)
            host = "localhost" if parts.hostname in ("127.0.0.1", "::1") else parts.hostname
            return host, parts.port, parts.path, settings.bucket.partition("/")[0]

        return place(self) == place(other)


class ForwardSettings(Section):
    url: WebAddress
    """The central monitor."""
    token: Token | None = None
    """Its write token."""


class StoreSettings(Section):
    influxdb: InfluxSettings | None = None
    forward: ForwardSettings | None = None
    keep_readings: Duration | None = None
    """Older readings are deleted. Results, and the hourly rows that they come from, stay."""

    @field_validator("keep_readings")
    @classmethod
    def _long_enough(cls, keep: float | None) -> float | None:
        if keep is not None and keep < _SHORTEST_KEEP:
            raise InputError("Readings must be kept for at least 7 days. Leave this out to keep them for ever.")
        return keep

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.forward and (self.influxdb or self.keep_readings):
            raise InputError("With 'forward' the central monitor keeps the readings, so leave out the other keys.")
        if self.keep_readings and self.influxdb and "/" in self.influxdb.bucket:
            raise InputError(
                "InfluxDB cannot delete from one retention policy alone, so 'keep_readings' needs a bucket with no "
                "slash. Leave it out, and give the policy a duration instead."
            )
        return self


class AnalysisSettings(Section):
    every: Annotated[Duration, POSITIVE] = 5 * MINUTE
    workers: Annotated[int, Field(ge=1, le=256)] | None = None
    """How many assets are analysed at once. By default one for each core, or for each thread of the cluster."""
    cluster: str | None = None
    """The address of a Dask scheduler, such as tcp://10.0.0.5:8786."""
