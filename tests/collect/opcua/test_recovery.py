"""Faults of a server that pass, or that touch only some of its tags. asyncua's server is made to show them."""

import asyncio
import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from asyncua import ua
from asyncua.server.internal_session import InternalSession
from asyncua.server.uaprocessor import UaProcessor

from monitor.collect.opcua import connection
from monitor.store.reading_arrays import Reading
from tests.fixtures._opcua import NO_HEARTBEATS, NONE, QUICK, Counting, started, until


class History:
    """The server's history, which gives `error` so many times."""

    def __init__(self, monkeypatch, error, times):
        self.failures_left, send_response = times, UaProcessor.send_response

        def failing(processor, handle, header, response, *rest, **named):
            if isinstance(response, ua.HistoryReadResponse) and self.failures_left > 0:
                self.failures_left -= 1
                if error == "time-out":
                    return
                if error == "BadServerTooBusy":
                    response.ResponseHeader.ServiceResult = ua.StatusCode(ua.StatusCodes.BadServerTooBusy)
                else:
                    response.Results = [ua.HistoryReadResult(ua.StatusCode(ua.StatusCodes.BadNoContinuationPoints))]
            send_response(processor, handle, header, response, *rest, **named)

        monkeypatch.setattr(connection, "REQUEST_TIMEOUT", 2.0)
        monkeypatch.setattr(UaProcessor, "send_response", failing)


def after_a_gap(plc, collect, url, names=("count",)):
    """A collector that starts when each tag has counted to 10 since its last stored reading."""
    counts = [Counting(plc, name) for name in names]
    for name in names:
        plc.add(name, history=True)
    stored = {name: Reading(name, datetime.now(UTC), 0.0) for name in names}
    for count in counts:
        count.on()
    return collect(url, *names, pace=NO_HEARTBEATS, stored=stored), *counts


@pytest.mark.parametrize("error", ["BadNoContinuationPoints", "BadServerTooBusy", "time-out"])
def test_a_history_error_that_passes_loses_no_tags_gap(plc, collect, monkeypatch, error):
    History(monkeypatch, error, 1)
    run, first, second = after_a_gap(plc, collect, plc.url, ("first", "second"))
    first.on()
    second.seen_by(run)
    assert first.missed_by(run) == second.missed_by(run) == NONE


def test_live_values_go_on_while_the_history_keeps_failing_and_a_later_session_fills_the_gap(
    plc, collect, network, monkeypatch
):
    history, line = History(monkeypatch, "BadServerTooBusy", 10**6), network(plc)
    run, count = after_a_gap(plc, collect, line.url)
    count.on()
    count.seen_by(run)
    assert 5 not in run.values("count")
    line.cut()
    count.through(lambda: not run.health().connected)
    count.on()
    line.restore()
    count.seen_by(run)

    history.failures_left = 0

    until(lambda: set(run.values("count")) >= set(range(1, count.last + 1)))
    assert count.missed_by(run) == NONE


@pytest.mark.parametrize("refused", ["create_subscription", "create_monitored_items"])
def test_a_subscription_that_was_refused_is_asked_for_again(plc, collect, monkeypatch, refused):
    async def refuse(*_, **__):
        raise ua.uaerrors.BadTooManySubscriptions if "sub" in refused else ua.uaerrors.BadTooManyMonitoredItems

    plc.add("count")
    with monkeypatch.context() as busy:
        busy.setattr(InternalSession, refused, refuse)
        count, run = Counting(plc), started(collect, plc.url)
        count.on(1)
        count.seen_by(run)
    until(lambda: any(each.monitored_item_srv._monitored_items for each in plc.subscriptions()), patience=20)
    count.on(1)
    count.seen_by(run)

    count.on(20)  # Far faster than polls come.

    assert count.missed_by(run) == NONE
    assert (run.health().outages, len(plc.subscriptions()) <= 1) == (0, True)


@pytest.fixture
def state(plc):
    node = plc.server.get_node(ua.ObjectIds.Server_ServerStatus_State)

    def enter(name):
        plc.loop.wait(node.write_value(ua.Variant(ua.ServerState[name], ua.VariantType.Int32)))

    yield enter
    enter("Running")


@pytest.mark.parametrize("name", ["CommunicationFault", "NoConfiguration", "Shutdown", "Test"])
def test_a_steady_value_is_not_believed_of_a_server_that_is_not_measuring(plc, collect, state, name):
    plc.add("steady", 70.0)
    run = collect(plc.url, "steady")
    run.reading("steady", 70.0)

    state(name)
    until(lambda: name in (run.health().problem or ""), patience=20)
    since = datetime.now(UTC)
    time.sleep(4 * QUICK.heartbeat)

    assert [each for each in run.of("steady") if each.time > since and each.quality != "bad"] == []
    assert (run.values("steady")[-1], run.health().connected) == (None, False)
    state("Running")
    until(lambda: run.values("steady")[-1] == 70.0)


def test_a_device_that_changes_is_still_read_in_a_communication_fault(plc, collect, state):
    plc.add("steady", 70.0)
    plc.add("count")
    state("CommunicationFault")
    count, run = Counting(plc), collect(plc.url, "steady", "count", pace=NO_HEARTBEATS)

    count.through(lambda: run.health().connected and any(run.values("count")))

    assert 70.0 not in run.values("steady")
    assert [tag for tag, problem in run.health().tags.items() if problem] == ["steady"]


@pytest.mark.parametrize("cache", [True, False], ids=["with a cache", "with none"])
@pytest.mark.parametrize("poll", [False, True], ids=["subscribed", "polled"])
def test_a_gateways_dead_devices_do_not_keep_the_live_ones_from_being_read(plc, collect, monkeypatch, poll, cache):
    dead, read = {f"dead-{number}" for number in range(6)}, InternalSession.read

    async def through_the_gateway(session, parameters):
        """Each dead device takes a fifth of the request's time-out, as 3 s do of 15 s."""
        if not cache or parameters.MaxAge < 2**31 - 1:
            values = [each for each in parameters.NodesToRead if each.AttributeId == ua.AttributeIds.Value]
            await asyncio.sleep(0.4 * sum(each.NodeId.Identifier in dead for each in values))
        return await read(session, parameters)

    monkeypatch.setattr(connection, "REQUEST_TIMEOUT", 2.0)
    monkeypatch.setattr(InternalSession, "read", through_the_gateway)
    for name in dead:
        plc.add(name, status="BadNoCommunication")
    plc.add("count")
    plc.add("steady", 70.0)
    count, run = Counting(plc), collect(plc.url, *dead, "count", "steady", poll=poll, pace=replace(QUICK, settling=1))

    for _ in range(5):
        count.on(1)
        count.seen_by(run)
    until(lambda: run.values("steady").count(70.0) > 4, "heartbeats")
    until(lambda: {tag for tag, problem in run.health().tags.items() if problem} == dead)
    assert not cache or run.health().outages == 0

    plc.write(revived := dead.pop(), 1.0)
    run.reading(revived, 1.0)
