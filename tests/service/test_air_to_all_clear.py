"""Air in a simulated heater, from its OPC UA server to a webhook and a mailbox, through the real command.

The analysis counts in the readings' own time, so the server stamps the last half day and plays it in seconds.
"""

import time
from datetime import UTC, datetime, timedelta

from monitor.demo import simulator as sim
from monitor.store.folder import DataFolder
from tests.fixtures._opcua import PLANT
from tests.fixtures.serving import eventually

DAYS = 20
LIVE, AIR, RESTART, VENTED = (DAYS - hours / 24 for hours in (13, 12, 6, 5))


def test_air_is_told_once_by_each_route_and_cleared_once_with_a_restart_between(
    run_monitor, plc, webhook, mailbox, tmp_path
):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(days=DAYS)
    scenario = sim.Scenario(sim.STEAM_HEATER, load=sim.Steady(), events=(sim.Air(AIR, VENTED, loss=0.4),), start=start)
    run = scenario.run(DAYS)
    table = run.table
    with DataFolder(tmp_path / "data") as folder:
        folder.readings.append_series(dict(table[table.index < scenario.time(LIVE)].items()))
    first = table[table.index >= scenario.time(LIVE)].iloc[0]
    plant = run.plant() | {
        "sources": {"plc": {"opcua": plc.url, "interval": "50 ms"}},
        "analysis": {"every": "1 s"},
        "alerts": {"notify": {"hook": {"url": webhook.url}, "mail": {"url": mailbox.url}}, "clear": "1 s"},
    }
    for tag, value in first.items():
        plc.add(tag, value, source=first.name.to_pydatetime())
        plant["tags"][tag] |= {"source": "plc", "node": f"nsu={PLANT};s={tag}"}

    def start_service():
        started = run_monitor(plant)
        eventually(lambda: 'monitor_source_connected{source="plc"} 1' in started.client.get("/metrics").text)
        eventually(lambda: started.get("/api/v1/plant")["analysed"])
        return started

    def play(since, until):
        for moment, row in table[
            (table.index > scenario.time(since)) & (table.index <= scenario.time(until))
        ].iterrows():
            for tag, value in row.items():
                plc.write(tag, value, source=moment.to_pydatetime())
            time.sleep(0.06)

    def alerts():
        return [each for each in service.get("/api/v1/alerts?scope=plant")["alerts"] if each["state"] != "pending"]

    service = start_service()
    assert (service.get("/api/v1/assets/HX")["status"], alerts()) == ("ok", [])
    play(LIVE, RESTART)
    eventually(lambda: webhook.received and mailbox.received)
    (alert,) = alerts()
    assert (alert["asset"], alert["cause"], alert["state"]) == ("HX", "air_binding", "firing")
    service.client.post(f"/api/v1/alerts/{alert['id']}/acknowledge", json={"note": "On my way."}).raise_for_status()
    assert service.stop() == 0

    service = start_service()
    assert [(each["state"], each["acknowledged"]["note"]) for each in alerts()] == [("firing", "On my way.")]
    play(RESTART, DAYS)
    eventually(lambda: len(webhook.received) > 1 and len(mailbox.received) > 1)
    assert [(each["id"], each["state"]) for each in alerts()] == [(alert["id"], "resolved")]
    assert service.stop() == 0

    titles = ["[High] Simulated plant, HX: air binding", "[All clear] Simulated plant, HX: air binding"]
    assert [each["title"] for each in webhook.received] == [each["Subject"] for each in mailbox.received] == titles
