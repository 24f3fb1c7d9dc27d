"""On-call services, against a stand-in on loopback that opens and closes incidents as their APIs describe."""

import json
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit
from uuid import uuid4

import pytest
from requests.adapters import HTTPAdapter

from monitor.alerts.repairs import Check
from monitor.cli import main
from monitor.store.logbook import Authorship


def opsgenie(path, body):
    """An alert is closed by its alias or its own id. The `requestId` of the answer is neither."""
    if path.endswith("/v2/alerts"):
        return body.get("alias"), True
    *_, key, action = path.split("/")
    return key, False if action == "close?identifierType=alias" else None


def by_fields(key, state, opens, closes):
    return lambda path, body: (body.get(key), {**dict.fromkeys(opens, True), closes: False}.get(body.get(state)))


# Each service's URL, and what a request means to it: the incident's key, and whether that is open afterwards.
SERVICES = {
    "opsgenie://key/@anna/@boris": opsgenie,
    "jira://key": opsgenie,
    "pagerduty://routing@key": by_fields("dedup_key", "event_action", ["trigger"], "resolve"),
    "splunk://routing@key": by_fields("entity_id", "message_type", ["CRITICAL", "WARNING"], "RECOVERY"),
    "splunk://routing@key?action=critical": by_fields("entity_id", "message_type", ["CRITICAL"], "RECOVERY"),
    "pagertree://int_abcdefgh": by_fields("id", "event_type", ["create"], "resolve"),
    "firehydrant://key": by_fields("idempotency_key", "status", ["OPEN"], "CLOSED"),
    "goalert://127.0.0.1/ab12cd34-ab12-4c5d-8e9f-0123456789ab": by_fields("dedup", "action", [None], "close"),
    "ilert://key": by_fields("alertKey", "eventType", ["ALERT"], "RESOLVE"),
    "incidentio://source/key": by_fields("deduplication_key", "status", ["firing"], "resolved"),
    "opsimate://key@127.0.0.1": by_fields("id", "status", ["firing"], "resolved"),
    "signl4://key": by_fields("X-S4-ExternalID", "X-S4-Status", [None, "new"], "resolved"),
    "squadcast://key": by_fields("event_id", "status", ["trigger"], "resolve"),
}
OPSGENIE, JIRA, PAGERDUTY, SPLUNK, *_ = SERVICES


class OnCall(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Api)
        self.meaning, self.refuses = lambda path, body: (None, True), lambda opens: False
        self.open, self.opened = {}, 0

    def about(self):
        """For each open incident, the assets that its first request names."""
        return sorted([f"SH-{each}" for each in range(20) if f"SH-{each}:" in text] for text in self.open.values())


class _Api(BaseHTTPRequestHandler):
    def do_POST(self):
        text, server = self.rfile.read(int(self.headers["Content-Length"])).decode(), self.server
        key, opens = server.meaning(self.path, json.loads(text))
        refused = server.refuses(opens)
        if opens and not refused and key not in server.open:
            server.open[key or uuid4()] = text
            server.opened += 1
        elif opens is False and not refused:
            server.open.pop(key, None)
        self.send_response(503 if refused else 200)
        self.end_headers()
        self.wfile.write(json.dumps({"requestId": str(uuid4())}).encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def on_call(monkeypatch):
    """Every request goes here, whatever its address."""
    with OnCall() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        send = HTTPAdapter.send

        def to_the_stand_in(adapter, request, **options):
            request.url = (
                urlsplit(request.url)._replace(scheme="http", netloc=f"127.0.0.1:{server.server_port}").geturl()
            )
            return send(adapter, request, **options | {"proxies": {}})

        monkeypatch.setattr(HTTPAdapter, "send", to_the_stand_in)
        monkeypatch.setattr("apprise.url.URLBase.throttle", lambda *_, **__: None)
        yield server
        server.shutdown()


@pytest.fixture
def desk_for(desk_with, on_call):
    def make(url):
        on_call.meaning = SERVICES.get(url, on_call.meaning)
        return desk_with(real=True, notify={"duty": {"url": url}}, hold="0 s", clear="0 s")

    return make


@pytest.mark.parametrize("url", SERVICES)
def test_each_alert_opens_one_incident_and_its_all_clear_closes_only_that_even_after_a_restart(
    desk_for, on_call, fault, url
):
    desk, evidence = desk_for(url), ["A long line of evidence."] * 100
    high, low = fault(subject="SH-1", evidence=evidence), fault(subject="SH-2", priority="low")
    desk.run(1, high, low)
    assert on_call.about() == [["SH-1"], ["SH-2"]]
    desk.restart()
    desk.run(1, fault(subject="SH-2", priority="high"))
    assert on_call.about() == [["SH-2"]]
    desk.run(1)
    assert (on_call.open, on_call.opened, desk.alerts.waiting("duty")) == ({}, 2, [])


@pytest.mark.parametrize("url", [OPSGENIE, JIRA, PAGERDUTY, SPLUNK])
def test_a_flood_is_not_made_into_one_incident_that_nothing_closes(desk_for, on_call, fault, url):
    desk = desk_for(url)
    desk.run(1, *[fault(subject=f"SH-{number}", priority="medium") for number in range(15)])
    assert on_call.about() == sorted([f"SH-{number}"] for number in range(15))
    desk.run(1)
    assert on_call.open == {}


@pytest.mark.parametrize("url", [OPSGENIE, PAGERDUTY])
def test_a_refused_all_clear_is_tried_again_although_the_fault_has_come_back(desk_for, on_call, fault, url):
    desk = desk_for(url)
    desk.run(1, fault())
    on_call.refuses = lambda opens: not opens
    desk.run(1)
    desk.run(1, fault())
    assert len(on_call.open) == 2
    on_call.refuses = lambda opens: False
    desk.run(11, fault())
    assert (on_call.about(), on_call.opened) == ([["SH-1"]], 2)


def test_an_alert_that_ends_on_the_shelf_closes_its_incident(desk_for, on_call, fault):
    desk = desk_for(PAGERDUTY)
    desk.run(1, fault())
    desk.alerts.shelve(1, desk.now + timedelta(days=1), "", Authorship())
    desk.run(1)
    assert (on_call.open, on_call.opened) == ({}, 1)


def test_a_repair_closes_its_incident_at_once_and_one_that_fails_opens_it_again(desk_for, on_call, fault):
    desk = desk_for(PAGERDUTY)
    desk.run(1, fault())
    repair = desk.alerts.repaired(1, Authorship("day shift", desk.now), found="air_binding").repair
    desk.run(5, fault())
    assert on_call.open == {}
    desk.alerts.review([fault()], lambda _: False, desk.now, {1: Check(repair.time, "failed", "")})
    desk.run(1, fault())
    assert (on_call.about(), desk.states) == ([["SH-1"]], ["firing"])
    # The analysis was slow, and now dates the fault's end to the repair.
    desk.alerts.review([], lambda _: False, desk.now, {1: Check(repair.time, "confirmed", "")})
    desk.run(1)
    assert (on_call.open, [each.outcome for each in desk.folder.records.repairs("SH-1")]) == ({}, ["confirmed"])


def test_two_plants_on_one_account_do_not_close_each_others_incidents(desk_for, on_call, fault):
    north, south = desk_for(SPLUNK), desk_for(SPLUNK)
    south.run(1)
    north.run(1, fault(subject="SH-1"))
    south.run(1, fault(subject="SH-2"))
    north.run(1)
    assert on_call.about() == [["SH-2"]]


def test_all_of_opsgenies_responders_are_in_the_request_that_opens_the_alert(desk_for, on_call, fault):
    desk_for(OPSGENIE).run(1, fault())
    (request,) = map(json.loads, on_call.open.values())
    assert [each["username"] for each in request["responders"]] == ["anna", "boris"]


@pytest.mark.parametrize("url", ["betterstack://key/anna@plant.example", f"spike://{'a' * 32}"])
def test_where_nothing_can_be_closed_an_all_clear_calls_nobody_out(desk_for, on_call, fault, url):
    desk = desk_for(url)
    desk.run(1, fault())
    desk.run(1)
    assert (on_call.opened, desk.states, desk.alerts.waiting("duty")) == (1, ["resolved"], [])


@pytest.mark.parametrize("url", [OPSGENIE, JIRA, PAGERDUTY, SPLUNK])
def test_the_test_message_arrives(on_call, tmp_path, url):
    on_call.meaning = SERVICES[url]
    (tmp_path / "plant.yaml").write_text(json.dumps({"alerts": {"notify": {"duty": {"url": url}}}}))
    assert (main(["notify", str(tmp_path / "plant.yaml")]), on_call.opened) == (0, 1)
