"""Trying a source once, to tell the user whether collection would work."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress

from asyncua import ua

from monitor import units
from monitor.collect.opcua.browsing import engineering_units
from monitor.collect.opcua.certificates import Certificates
from monitor.collect.opcua.clock import TOLERANCE, ServerClock
from monitor.collect.opcua.connection import connect
from monitor.collect.opcua.failures import SourceError, explain
from monitor.collect.opcua.history import have_history
from monitor.collect.opcua.link import Link
from monitor.collect.opcua.status import UNCERTAIN
from monitor.collect.opcua.values import decode, why_unusable
from monitor.collect.verdict import Verdict
from monitor.display import plural
from monitor.errors import InputError
from monitor.plant.sources import OpcUaSource, node_address
from monitor.plant.tags import Tag

_PROTECTIONS = {"none": "not encrypted", "sign": "signed with {}, not encrypted", "encrypt": "encrypted with {}"}


async def try_source(
    name: str, source: OpcUaSource, tags: Mapping[str, Tag], certificates: Certificates
) -> list[Verdict]:
    """The verdict on the source, then one on each of its tags."""
    subject = f"source {name}"
    try:
        async with connect(source, certificates) as link:
            if not await link.reaches_its_devices():
                raise SourceError("The server's state is CommunicationFault. Check its link to the devices.")
            clock = ServerClock()
            await clock.compare(link)
            verdicts, recorded = await _try_tags(link, tags, clock)
    except Exception as error:
        return [Verdict("FAIL", subject, f"{source.opcua}: {explain(error)}")]
    protection = _PROTECTIONS[source.protection].format(link.policy)
    head = [
        Verdict(
            "ok", subject, f"{source.opcua}, {protection}; keeps history of {recorded} of {plural(len(tags), 'tag')}"
        )
    ]
    if clock.offset:
        head.append(Verdict("note", subject, f"Its clock is {_skew(clock.offset)}. Times will be corrected."))
    if source.password and source.protection != "encrypt":
        head.append(Verdict("note", subject, "The password could be read on the way. Set 'security: encrypt'."))
    return head + verdicts


def _skew(seconds: float) -> str:
    size = f"{abs(seconds):.0f} s" if abs(seconds) < 10 * units.MINUTE else f"{abs(seconds) / units.HOUR:.1f} h"
    return f"{size} {'ahead' if seconds > 0 else 'behind'}"


async def _try_tags(link: Link, tags: Mapping[str, Tag], clock: ServerClock) -> tuple[list[Verdict], int]:
    verdicts, nodes = {}, {}
    for name, tag in tags.items():
        try:
            nodes[name] = link.resolve(node_address(tag.node or ""))
        except SourceError as error:
            verdicts[name] = Verdict("FAIL", f"tag {name}", str(error))
    found = list(nodes.values())
    values, now = await link.read(found), time.time()
    stated: dict[ua.NodeId, str] = {}
    with suppress(ua.UaStatusCodeError):  # A user who may read need not be allowed to browse.
        stated = await engineering_units(link, found)
    for (name, node), sent in zip(nodes.items(), values, strict=True):
        tag = tags[name]
        value, code = decode(sent, tag)
        if value is None:
            verdicts[name] = Verdict("FAIL", f"tag {name}", f"{tag.node}: {why_unusable(sent)}")
            continue
        warnings = list(_warnings(tag, value, code, stated.get(node)))
        if sent.SourceTimestamp and sent.SourceTimestamp.timestamp() - max(clock.offset, 0) > now + TOLERANCE:
            warnings.append("It is stamped in the future, so the server's time will be used")
        verdicts[name] = Verdict(
            "note" if warnings else "ok", f"tag {name}", ". ".join([f"{value:.6g} {tag.unit.symbol}", *warnings])
        )
    return [verdicts[name] for name in tags], sum(await have_history(link, found))


def _warnings(tag: Tag, value: float, code: int, stated: str | None) -> Iterator[str]:
    if code & UNCERTAIN:
        yield f"The server marks it as uncertain ({ua.StatusCode(ua.UInt32(code)).name})"
    if tag.valid and not tag.valid[0] <= value <= tag.valid[1]:
        yield "That is outside its 'valid' range"
    if stated and (tag.scale, tag.offset) == (1, 0):
        with suppress(InputError):
            theirs, ours = units.unit(stated), tag.unit
            other_reference = theirs.reference and ours.reference and theirs.reference != ours.reference
            if other_reference or (theirs.quantity, theirs.scale, theirs.offset) != (
                ours.quantity,
                ours.scale,
                ours.offset,
            ):
                yield f"The server gives its unit as {theirs.symbol}"
