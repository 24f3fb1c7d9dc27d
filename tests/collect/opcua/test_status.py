"""Status codes that come with a number, and what the server says of itself."""

import pytest
from asyncua import ua

from monitor.cli import main
from tests.fixtures._opcua import NO_HEARTBEATS, tag, until

DEAD = ["UncertainNoCommunicationLastUsableValue", "UncertainLastUsableValue", "UncertainInitialValue"]
MADE_UP = ["UncertainSubstituteValue", "UncertainSimulatedValue", "UncertainTransducerInManual", "GoodLocalOverride"]


def test_of_all_uncertain_codes_only_those_of_a_measurement_give_readings(plc, collect):
    codes = {name for name in vars(ua.StatusCodes) if name.startswith("Uncertain")} | {"GoodLocalOverride"}
    for code in codes:
        plc.add(code, 70.0, status=code)
    run = collect(plc.url, *codes)

    measuring = codes - {*DEAD, *MADE_UP}
    until(lambda: all(len(run.of(code)) >= 3 for code in measuring), "heartbeats")

    assert {each.quality for code in measuring for each in run.of(code)} == {"uncertain"}
    for code in (*DEAD, *MADE_UP):
        assert [(each.value, each.quality) for each in run.of(code)] == [(None, "bad")]
    assert {name for name, problem in run.health().tags.items() if problem and name in problem} == {*DEAD, *MADE_UP}


@pytest.mark.parametrize(("kind", "poll"), [("plc", True), ("strict_plc", False)], ids=["asyncua polled", "node-opcua"])
def test_a_device_that_dies_gets_no_heartbeat_until_it_is_back(request, collect, kind, poll):
    server, name, witness = request.getfixturevalue(kind), f"dies-{poll}", f"lives-{poll}"
    server.add(name, 70.0, history=True)
    server.add(witness, 1.0)
    run = collect(server.url, name, witness, poll=poll)
    run.reading(name, 70.0)

    server.write(name, 70.0, status=DEAD[0])
    run.reading(name, None)
    beats = len(run.of(witness))
    until(lambda: len(run.of(witness)) >= beats + 2, "the other tag's heartbeats")
    assert run.values(name)[-1] is None
    assert "lost the device" in run.health().tags[name]
    server.write(name, 70.0)

    until(lambda: run.values(name)[-1] == 70.0)
    assert run.health().tags[name] is None


def test_a_device_that_died_during_a_gap_is_not_read_from_history(plc, network, collect):
    plc.add("TT101", 70.0, history=True)
    line = network(plc)
    run = collect(line.url, "TT101", pace=NO_HEARTBEATS)
    run.reading("TT101", 70.0)
    line.cut()
    until(lambda: not run.health().connected)

    for value, status in ((71.0, "Good"), (0.0, "UncertainInitialValue"), (72.0, "Good")):
        plc.write("TT101", value, status=status)
    line.restore()
    run.reading("TT101", 72.0)

    assert run.values("TT101") == [70.0, None, 71.0, None, 72.0]


def test_a_dead_device_degrades_the_services_health_and_fails_the_check(plc, run_monitor, tmp_path, capsys):
    plc.add("TT101", 70.0, status=DEAD[1])
    service = run_monitor({"sources": {"plc": {"opcua": plc.url}}, "tags": {"TT101": tag("TT101")}})

    (trouble,) = until(lambda: service.get("/health")["troubles"])
    assert (trouble["cause"], trouble["tags"]) == ("tags_unread", ["TT101"])
    assert main(["check", str(tmp_path / "plant.yaml"), "--data", str(tmp_path / "data")]) == 1
    assert "no longer being updated" in capsys.readouterr().out


def test_a_suspended_server_is_lost_although_its_values_are_good(plc, collect):
    def set_state(state):
        node = ua.NodeId(ua.ObjectIds.Server_ServerStatus_State)
        plc.loop.wait(plc.server.write_attribute_value(node, ua.DataValue(ua.Variant(state, ua.VariantType.Int32))))

    plc.add("TT101", 70.0)
    run = collect(plc.url, "TT101")
    run.reading("TT101", 70.0)
    try:
        set_state(ua.ServerState.Suspended)
        assert "Suspended" in run.problem()
        run.reading("TT101", None)
    finally:
        set_state(ua.ServerState.Running)

    until(lambda: run.values("TT101")[-1] == 70.0)


def test_a_change_of_unit_or_range_on_the_server_is_logged(plc, collect, caplog):
    plc.add("TT101", 70.0)
    run = collect(plc.url, "TT101")
    run.reading("TT101", 70.0)

    plc.write("TT101", 158.0, status=1 << 14)

    assert run.reading("TT101", 158.0).quality == "good"
    assert "changed the unit or range of TT101" in caplog.text
