"""Faults of servers, networks and the store. Readings are numbered, and none may be lost or doubled."""

import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from asyncua.server.internal_session import InternalSession

from monitor.collect.opcua import connection, delivery
from monitor.store.reading_arrays import Reading
from tests.fixtures._opcua import (
    NO_HEARTBEATS,
    NONE,
    PLANT,
    QUICK,
    Counting,
    NodeServer,
    free_port,
    lost_and_doubled,
    started,
    tag,
    until,
)


@pytest.fixture
def count(plc):
    plc.add("count", history=True)
    return Counting(plc)


@pytest.mark.parametrize("kind", ["plc", "strict_plc"], ids=["asyncua", "node-opcua"])
def test_a_cut_network_loses_nothing_that_the_servers_history_has(request, kind, network, collect):
    server = request.getfixturevalue(kind)
    server.add("cut", history=True)
    # node-opcua samples, so its count must be slower than the interval of 50 ms.
    count, line = Counting(server, "cut", 0.004 if kind == "plc" else 0.25), network(server)
    run = started(collect, line.url, "cut")

    for outage in (1, 2):
        count.on(2)
        line.cut()
        count.through(lambda: not run.health().connected)
        count.on(2)
        line.restore()
        count.through(lambda: run.health().connected)
        count.on(2)
        count.seen_by(run)
        assert run.health().outages == outage

    assert count.missed_by(run) == NONE


def test_a_network_that_goes_quiet_without_closing_is_noticed(plc, count, network, collect, monkeypatch):
    monkeypatch.setattr(connection, "REQUEST_TIMEOUT", 2.0)
    line = network(plc)
    run = started(collect, line.url)

    line.stall()
    count.through(lambda: not run.health().connected)
    line.restore()
    count.on()

    assert count.missed_by(run) == NONE


def test_no_value_is_carried_across_an_outage(plc, network, collect):
    plc.add("steady", 85.0)
    line = network(plc)
    run = collect(line.url, "steady")
    until(lambda: len(run.readings) >= 2, "a heartbeat")

    line.cut()
    lost = datetime.now(UTC)
    marker = run.reading("steady", None)
    time.sleep(3 * QUICK.heartbeat)
    restored = datetime.now(UTC)
    line.restore()
    until(lambda: run.values("steady")[-1] == 85.0)

    readings = run.of("steady")
    assert (marker.quality, marker.time < lost) == ("bad", True)
    assert readings[readings.index(marker) + 1].time > restored


def test_a_stop_ends_each_value_and_the_next_start_fills_the_gap(plc, count, collect):
    before = started(collect, plc.url)
    count.on()
    before.stop()
    assert before.of("count")[-1].quality == "bad"

    count.on()
    after = collect(plc.url, "count", pace=NO_HEARTBEATS, stored={"count": before.of("count")[-1]})
    count.on()
    count.seen_by(after)

    assert lost_and_doubled(before.readings + after.readings, count.last) == NONE


def test_a_value_left_open_by_a_crash_is_ended_even_if_the_server_is_away(collect):
    last = Reading("TT101", datetime.now(UTC) - timedelta(minutes=3), 70.0)

    marker = collect(f"opc.tcp://127.0.0.1:{free_port()}", "TT101", stored={"TT101": last}).reading("TT101", None)

    assert timedelta(0) < marker.time - last.time < timedelta(seconds=1)


@pytest.mark.parametrize("page", [10_000, 7], ids=["cut short in silence", "with continuation points"])
def test_a_long_history_is_read_to_its_end(plc, count, collect, page):
    plc.server.iserver.history_manager.storage.max_history_data_response_size = page
    stored = {"count": Reading("count", datetime.now(UTC), 0.0)}
    count.pause = 0
    count.on(4500 if page > 100 else 50)
    recorded = next(iter(plc.server.iserver.history_manager.storage._datachanges.values()))
    until(lambda: recorded[-1].Value.Value == count.last)

    assert count.missed_by(collect(plc.url, "count", pace=NO_HEARTBEATS, stored=stored)) == NONE


def test_a_history_that_fails_does_not_hold_up_live_values(plc, count, collect, monkeypatch, caplog):
    async def refuse(*_):
        raise ua.uaerrors.BadServiceUnsupported

    monkeypatch.setattr(InternalSession, "history_read", refuse)
    run = started(collect, plc.url)
    count.on()

    assert count.missed_by(run) == NONE
    assert "gave no history of count" in caplog.text


def test_a_restart_with_other_namespace_indexes_and_a_wrong_clock_is_followed(collect, tmp_path):
    with NodeServer(tmp_path, namespaces=[PLANT]) as first:
        first.add("count", history=True)
        first.listen()
        count = Counting(first, pause=0.25)
        run = started(collect, first.url)
        count.on(3)
        count.seen_by(run)
    until(lambda: not run.health().connected)

    with NodeServer(tmp_path, first.port, namespaces=["urn:other", PLANT], clockAhead=-7200) as second:
        second.add("count", -1.0, uri="urn:other")  # It has the index that ours had.
        second.add("count", 3.5, history=True)
        count.server = second
        count.on(3)
        second.listen()
        count.through(lambda: run.health().connected)
        began = datetime.now(UTC)
        count.on(2)

        assert count.missed_by(run) == NONE
    assert -1.0 not in run.values("count")
    assert run.health().clock_offset == pytest.approx(-7200, abs=3)
    assert (
        began - timedelta(seconds=3) < run.reading("count", count.last).time < datetime.now(UTC) + timedelta(seconds=3)
    )


def test_nodes_and_namespaces_that_appear_late_are_picked_up_while_the_rest_run(plc, count, collect):
    elsewhere = {"elsewhere": tag("elsewhere", node="nsu=urn:late;s=elsewhere")}
    run = started(collect, plc.url, tags={"late": tag("late")} | elsewhere)
    count.on()
    assert "BadNodeIdUnknown" in run.health().tags["late"]
    assert "no namespace 'urn:late'" in run.health().tags["elsewhere"]

    plc.add("late", history=True)
    plc.add("elsewhere", 5.0, uri="urn:late")
    late = Counting(plc, "late")
    late.through(lambda: run.of("late"))
    run.reading("elsewhere", 5.0)

    assert set(run.health().tags.values()) == {None}
    assert run.health().outages == 0
    assert late.missed_by(run) == count.missed_by(run) == NONE


def mute(plc):
    """The subscription goes on with its keep-alive messages, and sends no values."""
    (subscription,) = plc.subscriptions()
    until(lambda: subscription.monitored_item_srv._monitored_items[112].mvalue.old_dvalue, "the clock to tick")
    time.sleep(0.3)
    subscription._publishing_enabled = False


def test_a_silent_subscription_is_renewed_and_in_the_end_given_up_for_polling(plc, count, collect):
    run = started(collect, plc.url, pace=replace(NO_HEARTBEATS, silence=2, settling=1))

    for outage in (1, 2):
        mute(plc)
        count.through(lambda: run.health().outages == outage)  # noqa: B023
        count.seen_by(run)
    until(lambda: not plc.subscriptions())
    count.on(1)

    assert count.missed_by(run) == NONE


def test_a_tag_whose_changes_stop_coming_gets_no_heartbeat_and_is_polled(plc, count, collect):
    run = started(collect, plc.url, pace=replace(QUICK, silence=2))
    (subscription,) = plc.subscriptions()
    subscription.monitored_item_srv._monitored_items[113].mode = ua.MonitoringMode.Disabled

    changed = datetime.now(UTC)
    count.on()

    assert count.missed_by(run)[0] == []
    assert max(reading.time for reading in run.readings if reading.value == 0.0) < changed


def test_a_lost_message_is_made_good_from_history(plc, count, collect):
    run = started(collect, plc.url)
    (subscription,) = plc.subscriptions()

    async def lose_a_message():
        count.last += 1
        await plc._write("count", float(count.last))
        subscription._pop_publish_result()

    plc.loop.wait(lose_a_message())
    count.on()

    assert count.missed_by(run) == NONE


def test_a_server_that_refuses_subscriptions_is_polled(plc, collect, monkeypatch):
    async def refuse(*_, **__):
        raise ua.uaerrors.BadTooManySubscriptions

    monkeypatch.setattr(InternalSession, "create_subscription", refuse)
    plc.add("count")
    count, run = Counting(plc), started(collect, plc.url)
    for _ in range(5):
        count.on(1)
        count.seen_by(run)

    assert count.missed_by(run) == NONE


@pytest.mark.parametrize("poll", [False, True], ids=["subscribed", "polled"])
def test_more_tags_than_a_call_or_a_subscription_may_hold_are_all_collected(strict_plc, collect, poll):
    names = [f"many-{poll}-{number}" for number in range(50)]
    for name in names:
        strict_plc.add(name)
    run = collect(strict_plc.url, *names, poll=poll, pace=NO_HEARTBEATS)

    for number in (0.0, 1.0, 2.0):
        for name in names if number else []:
            strict_plc.write(name, number)
        for name in names:
            run.reading(name, number)

    assert {name: run.values(name) for name in names} == {name: [0.0, 1.0, 2.0] for name in names}


def test_a_limit_that_the_server_does_not_state_is_found(plc, collect, monkeypatch):
    read = InternalSession.read

    async def read_at_most_two(session, parameters):
        if len(parameters.NodesToRead) > 2:
            raise ua.uaerrors.BadTooManyOperations
        return await read(session, parameters)

    monkeypatch.setattr(InternalSession, "read", read_at_most_two)
    names = [f"TT{number}" for number in range(9)]
    for number, name in enumerate(names):
        plc.add(name, float(number))
    run = collect(plc.url, *names, poll=True)

    assert all(run.reading(name, number) for number, name in enumerate(names))


def test_a_server_that_is_busy_for_seconds_is_waited_for(plc, count, collect):
    async def be_busy():
        time.sleep(4.5)  # asyncua's own limits are 1 s for its probe and 4 s for a request.

    run = started(collect, plc.url)
    count.on()
    plc.loop.wait(be_busy())
    count.on()

    assert count.missed_by(run) == NONE
    assert (run.health().outages, run.health().clock_offset) == (0, 0)


def test_each_source_fails_alone(plc, count, network, collect):
    hung = network(plc)
    hung.stall()
    others = {"hung": {"opcua": hung.url}, "off": {"opcua": f"opc.tcp://127.0.0.1:{free_port()}"}}
    run = started(collect, plc.url, others=others, tags={"a": tag("count", "hung"), "b": tag("count", "off")})
    count.on()

    assert "refused" in run.problem("off")
    assert [run.health(name).connected for name in ("plc", "hung", "off")] == [True, False, False]
    assert count.missed_by(run) == NONE


def test_readings_wait_while_the_store_refuses_them(plc, collect):
    plc.add("count")
    count, run = Counting(plc), started(collect, plc.url)

    run.refusal = OSError("The disk is full.")
    count.on(50)
    until(lambda: run.collector.health().waiting == 50)
    assert until(lambda: run.collector.health().sink_problem) == "The disk is full."
    run.refusal = None

    assert count.missed_by(run) == NONE
    assert (run.collector.health().waiting, run.collector.health().sink_problem) == (0, None)


def test_collection_pauses_at_the_bound_on_waiting_readings_and_history_fills_the_pause(
    plc, count, collect, monkeypatch
):
    monkeypatch.setattr(delivery, "MOST_WAITING", 10)
    run = started(collect, plc.url)

    run.refusal = OSError("The disk is full.")
    count.through(lambda: not run.health().connected)
    waiting = until(lambda: run.collector.health().waiting)
    count.on(50)
    assert "paused" in run.health().problem
    assert run.collector.health().waiting <= waiting + 1
    monkeypatch.undo()
    run.refusal = None

    assert count.missed_by(run) == NONE
