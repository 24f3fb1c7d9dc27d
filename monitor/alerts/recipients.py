"""Each mailbox, chat and webhook behind a route's URL, and handing it one message through apprise.

apprise gives one verdict for all the recipients of a URL, so a URL is taken apart until each has its own.
"""

import hashlib
import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import unquote

from monitor.alerts import incidents
from monitor.alerts.model import Message
from monitor.plant.serving import Route
from monitor.plant_schema.fields import Mistake

# Seconds for each step. With apprise's own 4, a slow server takes the message, seems to fail, and gets it again.
_TIMEOUT = 20.0
# Characters. A list in smaller parts would be mostly headings, so apprise cuts these further, as SMS needs.
_SHORTEST_PART = 1000
_TITLE_MARKUP = 32
_SHORTEST_SECRET = 4
_NOT_TAKEN = "The service did not take the message."
_TYPES = {"high": "failure", "medium": "warning", "low": "info"}
# Where apprise's services keep their recipients.
_LISTS = (
    *("targets", "channels", "topics", "rooms", "users", "groups", "devices", "events", "members", "phone"),
    *("subreddits", "dm_users", "channel_ids", "target_phones", "target_groups", "target_contacts"),
)


@dataclass(frozen=True)
class Recipient:
    route: str
    name: str
    """For people: the route's name, and which of its recipients this is if it has several. It holds no secret."""
    key: str
    """Stays the same when other recipients join or leave the route."""
    fits: Callable[[Message], bool]
    """Whether its service takes the message in one piece."""
    send: Callable[[Message], str | None]
    """Gives None, or the reason why the message did not arrive."""
    keeps_incidents: bool = False
    """Each message opens or closes one incident there, so none may go in a list or be left out."""
    takes_all_clears: bool = True

    def topic(self, message: Message) -> int | str:
        """What a message shares with the earlier ones that it makes needless."""
        return message.incident if self.keeps_incidents else message.fault


def recipients_of(routes: Mapping[str, Route]) -> list[Recipient]:
    """Raises `InputError` for a URL that apprise does not take."""
    return [each for name, route in routes.items() for each in _of_route(name, route.url.get_secret_value())]


def _of_route(route: str, text: str) -> Iterator[Recipient]:
    from apprise.utils.parse import parse_urls

    urls = parse_urls(text) or [text]
    found = [
        (f"URL {number}, " * (len(urls) > 1) + label, identity, service)
        for number, url in enumerate(urls, 1)
        for label, identity, service in _taken_apart(partial(_service, route, url))
    ]
    seen: Counter[str] = Counter()
    for label, identity, service in found:
        seen.update([label, identity])
        which = label if seen[label] == 1 else f"{label}, number {seen[label]}"
        yield Recipient(
            route=route,
            name=f"{route} ({which})" if len(found) > 1 else route,
            key=hashlib.sha256(f"{identity} {seen[identity]}".encode()).hexdigest()[:12],
            fits=partial(_fits, service),
            send=partial(_send, service, text),
            keeps_incidents=incidents.keeps_incidents(service),
            takes_all_clears=not incidents.only_opens_incidents(service),
        )


def _taken_apart(make: Callable[[], Any]) -> Iterator[tuple[str, str, Any]]:
    """For each recipient of one URL: a label, what identifies it, and a service that sends to it alone."""
    whole = make()
    kind = str(whole.service_name)
    if hasattr(whole, "smtp_host") and whole.targets:
        # A refused copy fails the whole mail, so copies become mails of their own.
        copies = {address: whole.names.get(address, False) for address in sorted(whole.cc | whole.bcc)}
        for address, person in (copies | {address: person for person, address in whole.targets}).items():
            alone = make()
            alone.targets, alone.cc, alone.bcc = [(person, address)], set(), set()
            yield address, f"{kind} {address}", alone
        return
    lists = {name: value for name in _LISTS if isinstance(value := vars(whole).get(name), list)}
    targets = [(name, target) for name, value in lists.items() for target in value if target is not None]
    # Its length counts requests. Where one request serves all, they arrive or fail together.
    if len(targets) * (whole.retry + 1) != len(whole) or not targets:
        yield kind, f"{kind} {whole.url_id()}", whole
        return
    for own, target in targets:
        alone = make()
        vars(alone).update({name: [] for name in lists} | {own: [target]})
        # A chat's or a topic's name can be its key, so only its end is shown.
        shown = str(target[0] if isinstance(target, tuple) else target)[1 - _SHORTEST_SECRET :]
        yield f"{kind} …{shown}", f"{kind} {own} {target!r}", alone


def _service(route: str, url: str) -> Any:
    import apprise

    # Its log quotes parts of URLs. We report failures ourselves, without them.
    logging.getLogger("apprise").propagate = False
    # With a deadline it would send from a small pool of threads, which a few hanging recipients fill.
    asset = apprise.AppriseAsset(app_id="monitor", app_desc="monitor", app_url="", service_timeout=0)
    service = apprise.Apprise.instantiate(url, asset=asset)
    if service is None:
        raise Mistake(
            f"alerts.notify.{route}: the url is not one that apprise can use. It should look like "
            "mailtos://user:password@example.com?to=you@example.com, tgram://TOKEN/CHAT or json://host/path.",
            *("alerts", "notify", route, "url"),
        )
    given = re.findall(r"[?&;](\w+)=", url.lower())
    if "overflow" not in given:
        service.overflow_mode = apprise.OverflowMode.SPLIT
    if "cto" not in given:
        service.socket_connect_timeout = max(service.socket_connect_timeout, _TIMEOUT)
    if "rto" not in given:
        service.socket_read_timeout = max(service.socket_read_timeout, _TIMEOUT)
    if incidents.keeps_incidents(service):
        incidents.prepare(service)
    return service


def _fits(service: Any, message: Message) -> bool:
    from apprise.conversion import convert_between

    marked_up = convert_between("text", service.resolve_format("text"), f"{message.title}\n{message.body}")
    return bool(len(marked_up) + _TITLE_MARKUP <= max(service.body_maxlen, _SHORTEST_PART))


def _send(service: Any, url: str, message: Message) -> str | None:
    import apprise

    if incidents.keeps_incidents(service):
        incidents.address(service, message.incident)
    if message.all_clear and incidents.closes_by_alias(service):
        return None if incidents.close_by_alias(service, message.incident, message.body) else _NOT_TAKEN
    result = apprise.Apprise([service], asset=service.asset).notify(
        title=message.title,
        body=message.body,
        body_format="text",  # So that apprise escapes it for services that show HTML or Markdown.
        notify_type="success" if message.all_clear else _TYPES[message.priority],
    )
    if result:
        return None
    reason = " ".join(entry.message for entry in result.logs()) or _NOT_TAKEN
    return _without_secrets(reason, url)


def _without_secrets(text: str, url: str) -> str:
    """Services keep their keys in any part of a URL, even the host, so every part is struck out."""
    parts = re.split(r"[/:@?&=,\s]", url.partition("://")[2])
    for part in sorted({*parts, *map(unquote, parts)}, key=len, reverse=True):
        if len(part) >= _SHORTEST_SECRET:
            text = text.replace(part, "…")
    return text
