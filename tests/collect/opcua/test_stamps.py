"""Devices whose clocks are stuck or wrong, live and across a gap."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from asyncua.server.internal_session import InternalSession

from monitor.store.reading_arrays import Reading
from tests.fixtures._opcua import NO_HEARTBEATS, NONE, Counting, lost_and_doubled, started, until

HOUR = timedelta(hours=1)
DAYS_AGO = datetime.now(UTC).replace(microsecond=0) - 72 * HOUR
NEVER_SET = datetime(1986, 1, 1, tzinfo=UTC) - datetime.now(UTC)
BRISK = replace(NO_HEARTBEATS, settling=1)


def off_by(skew):
    return lambda: {"source": datetime.now(UTC) + skew}


def misdated(run, count):
    """The numbers that are stored further from when they were written than a slow machine explains."""
    times = {each.value: each.time for each in run.of(count.name)}
    return [number for number, time in count.times.items() if abs(times[number] - time) > timedelta(seconds=10)]


def through_a_gap(run, line, count):
    count.on(3)
    count.seen_by(run)
    line.cut()
    until(lambda: not run.health().connected)
    count.on(5)
    line.restore()
    count.through(lambda: run.health().connected)
    count.on(3)


@pytest.fixture
def no_server_stamps_in_history(monkeypatch):
    """As OPC 10000-11, 4.3 has it for a server that records source stamps alone."""
    history_read = InternalSession.history_read

    async def source_only(session, parameters):
        if parameters.TimestampsToReturn != ua.TimestampsToReturn.Source:
            raise ua.uaerrors.BadTimestampsToReturnInvalid
        results = await history_read(session, parameters)
        for data in (result.HistoryData for result in results):
            data.DataValues = [replace(value, ServerTimestamp=None) for value in data.DataValues]
        return results

    monkeypatch.setattr(InternalSession, "history_read", source_only)


@pytest.mark.parametrize(
    ("kind", "stamps", "options"),
    [
        ("plc", {"server": DAYS_AGO}, {}),
        ("plc", {"server": DAYS_AGO + HOUR}, {"poll": True}),
        ("plc", {"server": DAYS_AGO}, {"timestamps": "server"}),
        ("plc", {"server": DAYS_AGO, "source": None}, {}),
        ("strict_plc", {}, {}),
    ],
    ids=["both stamps", "polled", "by server stamps", "no source stamp", "node-opcua"],
)
def test_values_that_change_under_a_stuck_stamp_are_stored_now(request, collect, kind, stamps, options):
    server, stamps = request.getfixturevalue(kind), {"source": DAYS_AGO} | stamps
    server.add("stuck", **stamps)
    count = Counting(server, "stuck", stamps=lambda: stamps)
    run = started(collect, server.url, "stuck", replace(BRISK, heartbeat=0.3, settling=0.3), **options)

    for _ in range(3):
        count.on(1)
        count.seen_by(run)
    until(lambda: run.values("stuck").count(3.0) >= 2, "a heartbeat")

    assert all(each.time > count.times[1] - timedelta(seconds=1) for each in run.of("stuck") if each.value)


def test_a_stuck_stamp_is_logged_and_its_gap_filled_by_the_servers_stamps(plc, network, collect, caplog):
    plc.add("count", history=True, source=DAYS_AGO)
    count, line = Counting(plc, stamps=lambda: {"source": DAYS_AGO}), network(plc)
    run = started(collect, line.url, pace=BRISK)

    through_a_gap(run, line, count)
    until(lambda: "count changes while its stamp stands still" in caplog.text)

    assert (count.missed_by(run), misdated(run, count)) == (NONE, [])


@pytest.mark.usefixtures("no_server_stamps_in_history")
def test_a_stamp_that_is_only_coarse_still_dates_the_history(plc, network, collect, caplog):
    minute = datetime.now(UTC) - timedelta(minutes=2)
    plc.add("TT101", history=True, source=minute)
    line = network(plc)
    run = started(collect, line.url, "TT101", BRISK)
    plc.write("TT101", 1.0, source=minute)
    run.reading("TT101", 1.0)
    line.cut()
    until(lambda: not run.health().connected)

    later = datetime.now(UTC)
    plc.write("TT101", 2.0, source=later, server=None)
    for value in (3.0, 4.0):
        plc.write("TT101", value, source=later + timedelta(seconds=1), server=None)
    line.restore()

    assert run.reading("TT101", 2.0).time == later
    assert "stands still" not in caplog.text


def test_a_stamp_that_moves_again_is_used_again(plc, collect):
    plc.add("TT101", source=DAYS_AGO, server=DAYS_AGO)
    run = started(collect, plc.url, "TT101")
    plc.write("TT101", 1.0, source=DAYS_AGO, server=DAYS_AGO)
    assert run.reading("TT101", 1.0).time > DAYS_AGO + HOUR

    stamp = datetime.now(UTC)
    plc.write("TT101", 2.0, source=stamp)

    assert run.reading("TT101", 2.0).time == stamp


@pytest.mark.parametrize(
    ("skew", "timestamps"),
    [(-3 * HOUR, "server"), (3 * HOUR, "server"), (3 * HOUR, "source"), (NEVER_SET, "source")],
    ids=["behind", "ahead", "in the future", "never set"],
)
@pytest.mark.parametrize("recorded", ["both stamps", "source stamps"])
def test_a_gap_is_filled_although_the_devices_clock_is_wrong(
    request, plc, network, collect, recorded, skew, timestamps
):
    if recorded == "source stamps":
        request.getfixturevalue("no_server_stamps_in_history")
    plc.add("count", history=True, **off_by(skew)())
    count, line = Counting(plc, stamps=off_by(skew)), network(plc)
    run = started(collect, line.url, pace=BRISK, timestamps=timestamps)

    through_a_gap(run, line, count)

    assert (count.missed_by(run), misdated(run, count)) == (NONE, [])


def test_node_opcuas_gap_is_filled_although_the_devices_clock_is_ahead(strict_plc, network, collect):
    strict_plc.add("ahead", history=True, **off_by(3 * HOUR)())
    count, line = Counting(strict_plc, "ahead", 0.25, off_by(3 * HOUR)), network(strict_plc)
    run = started(collect, line.url, "ahead", BRISK, timestamps="server")

    through_a_gap(run, line, count)

    assert (count.missed_by(run), misdated(run, count)) == (NONE, [])


def test_the_gap_of_a_restart_is_filled_by_the_servers_stamps(plc, collect):
    plc.add("count", history=True, **off_by(-3 * HOUR)())
    count = Counting(plc, pause=0.02, stamps=off_by(-3 * HOUR))
    before = started(collect, plc.url, pace=BRISK, timestamps="server")
    before.stop()

    count.on()
    after = collect(plc.url, "count", pace=BRISK, timestamps="server", stored={"count": before.of("count")[-1]})
    count.seen_by(after)

    assert (lost_and_doubled(after.readings, count.last), misdated(after, count)) == (NONE, [])


@pytest.mark.usefixtures("no_server_stamps_in_history")
def test_history_is_not_dated_by_a_clock_that_was_set_during_the_gap(plc, network, collect, caplog):
    plc.add("count", history=True, **off_by(-HOUR)())
    count, line = Counting(plc, stamps=off_by(-HOUR)), network(plc)
    run = started(collect, line.url, timestamps="server")
    count.on(3)
    count.seen_by(run)
    line.cut()
    until(lambda: not run.health().connected)

    count.stamps = off_by(-2 * HOUR)
    count.on(5)
    line.restore()
    count.through(lambda: "has no stamps to go by" in caplog.text)
    count.seen_by(run)

    assert min(each.time for each in run.readings) > count.times[1] - timedelta(minutes=1)
    assert not {4.0, 5.0, 6.0, 7.0} & set(run.values("count"))


def test_values_of_a_clock_that_was_set_back_after_the_history_are_not_dropped_for_ever(plc, collect):
    last = Reading("count", datetime.now(UTC) - timedelta(minutes=1), -1.0)
    plc.add("count", history=True)
    count = Counting(plc, pause=0.05, stamps=off_by(-HOUR))
    count.on(1)
    run = collect(plc.url, "count", stored={"count": last})
    run.reading("count", 0.0)

    until(lambda: count.on(1) or any(value and value > 1 for value in run.values("count")), patience=20)

    assert run.health().tags["count"] is None
