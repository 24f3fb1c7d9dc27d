"""The `sources` section."""

import re
from base64 import b64decode
from dataclasses import dataclass
from typing import Annotated, Literal, Self
from urllib.parse import unquote, urlsplit
from uuid import UUID

from pydantic import AfterValidator, PlainValidator, SecretStr, model_validator

from monitor.errors import InputError
from monitor.plant.storage import InfluxSettings
from monitor.plant_schema.fields import Duration, Mistake, Section

Security = Literal["none", "sign", "encrypt"]
Policy = Literal["Aes256_Sha256_RsaPss", "Aes128_Sha256_RsaOaep", "Basic256Sha256"]

_USUAL_PORT = 4840
# Faster only loads the PLC; slower would leave more than a minute between the readings of a steady tag.
_FASTEST, _SLOWEST = 0.05, 30.0
_SLOWEST_QUERY = 600.0  # Well inside the hour after which a tag counts as silent.
_NODE = re.compile(r"(?:ns=(?P<index>\d{1,5});|nsu=(?P<uri>.+?);)?(?P<kind>[isgb])=(?P<name>.+)", re.S)


def server_address(text: str) -> str:
    """An OPC UA address with its port. No message repeats the text, which may hold a password."""
    if "@" in text:
        raise InputError("The address must not hold a user name or a password. Give them as 'username' and 'password'.")
    try:
        parts = urlsplit(text.strip())
        if parts.scheme == "opc.tcp" and parts.hostname:
            return (
                parts if parts.port else parts._replace(netloc=f"{parts.netloc.rstrip(':')}:{_USUAL_PORT}")
            ).geturl()
    except ValueError:
        pass
    raise InputError("That is not an OPC UA address. Write it as opc.tcp://host:4840.")


@dataclass(frozen=True)
class NodeAddress:
    """Where a variable is on a server."""

    namespace: str | int
    """A URI, or an index in the server's list of namespaces."""
    identifier: int | str | UUID | bytes


def node_address(text: str) -> NodeAddress:
    """The node that a user wrote, in the notation of OPC 10000-6."""
    if match := _NODE.fullmatch(text.strip()):
        namespace, name = unquote(match["uri"]) if match["uri"] else int(match["index"] or 0), match["name"]
        try:
            match match["kind"]:
                case "s":
                    identifier: int | str | UUID | bytes = name
                case "i":
                    identifier = _within(int(name), 2**32)
                case "g":
                    identifier = UUID(name)
                case _:
                    identifier = b64decode(name, validate=True)
            return NodeAddress(namespace if isinstance(namespace, str) else _within(namespace, 2**16), identifier)
        except ValueError:
            pass
    raise InputError(
        f"'{text}' is not a node. Write it as 'nsu=urn:plant;s=TT101' or 'ns=2;i=1001'; `monitor browse` lists them."
    )


def _within(number: int, limit: int) -> int:
    if not 0 <= number < limit:
        raise ValueError(number)
    return number


def _interval_up_to(slowest: float) -> AfterValidator:
    def check(seconds: float) -> float:
        if not _FASTEST <= seconds <= slowest:
            raise InputError(f"The interval must be between {_FASTEST * 1000:g} ms and {slowest:g} s.")
        return seconds

    return AfterValidator(check)


class InfluxSource(Section):
    influxdb: InfluxSettings
    interval: Annotated[Duration, _interval_up_to(_SLOWEST_QUERY)] = 10.0
    """How often it is asked for new points. By default, as often as Telegraf writes them."""


class OpcUaSource(Section):
    opcua: Annotated[str, AfterValidator(server_address)]
    interval: Annotated[Duration, _interval_up_to(_SLOWEST)] = 1.0
    """How often each tag is sampled."""
    poll: bool = False
    """Read the tags at each interval, for a server whose subscriptions are poor."""
    timestamps: Literal["source", "server"] = "source"
    """`server` ignores the stamps of the devices behind a gateway."""
    security: Security | None = None
    policy: Policy | None = None
    """Left out, the strongest that the server offers."""
    username: str | None = None
    password: SecretStr | None = None
    user_certificate: str | None = None
    """With `user_key`, files in the certificate folder that stand in for a name and a password."""
    user_key: str | None = None

    @property
    def protection(self) -> Security:
        """Unless the user says otherwise, credentials go only to an accepted server, and encrypted."""
        return self.security or ("encrypt" if self.username or self.user_certificate or self.policy else "none")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.password and not self.username:
            raise InputError("A 'password' needs a 'username'.")
        if bool(self.user_certificate) != bool(self.user_key):
            raise InputError("'user_certificate' and 'user_key' go together.")
        if self.username and self.user_certificate:
            raise InputError("Give 'username' or 'user_certificate', not both.")
        if self.policy and self.security == "none":
            raise InputError("A 'policy' needs 'security: sign' or 'security: encrypt'.")
        return self


def _source(written: object) -> OpcUaSource | InfluxSource:
    keys = written if isinstance(written, dict) else {}
    if "opcua" in keys and "influxdb" in keys:
        raise InputError("A source is 'opcua' or 'influxdb', not both. Give each a name of its own.")
    if "bucket" in keys:
        raise Mistake("Write this source as 'influxdb: {url: ADDRESS, bucket: NAME}'.", "bucket")
    is_influx = any(str(key).lower().startswith("influx") for key in keys)
    return (InfluxSource if is_influx else OpcUaSource).model_validate(written)


Source = Annotated[OpcUaSource | InfluxSource, PlainValidator(_source)]
