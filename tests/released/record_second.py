"""Writes the files named `second`. It runs on commit 3534a26 and no other: see README.md."""

import json
from functools import partial

import pandas as pd

from monitor.demo import simulator as sim
from tests.fixtures.serving import eventually
from tests.released.record import START, in_both_stores, load, monitor, pack, run, service
from tests.released.stored import second_answers, second_plant

RECORDS = [
    ("cleanings", {"time": "2025-01-03T06:00:00Z", "note": "Rodded"}),
    ("doses", {"start": "2025-01-12T00:00:00Z", "dose": "2 mg/L", "note": "Ще триває"}),
    ("left-out", {"start": "2025-01-13T08:00:00Z", "end": "2025-01-13T14:00:00Z", "note": "Valve test"}),
]


def simulated() -> pd.DataFrame:
    """18 days of readings in °C, with air in the heater on days 5 to 7 and from day 14 on."""
    times = pd.date_range(START, periods=18 * 48, freq="30min", name="time")
    shown = sim.Scenario(sim.STEAM_HEATER, events=(sim.Air(5.4, 7.1), sim.Air(14.3)), seed=3).at(times).shown
    sensors = second_plant({}, {})["assets"]["SH-01"]["sensors"]
    return pd.DataFrame({tag: shown[role] for role, tag in sensors.items()}).round(4)


def store(folder, section, source, readings, webhook):
    plant, data = second_plant(section, source, webhook.url), folder / "data"
    earlier = plant | {"tags": plant["tags"] | {"TT504": {"unit": "degF"}}}

    first = readings[:"2025-01-14"]
    load(folder, earlier, first.assign(TT504=first["TT504"] * 1.8 + 32), "2025-01-15 00:00 UTC")
    with service(folder, earlier, "2025-01-15 00:05 UTC") as running:
        for path, body in RECORDS:
            running.client.post(f"/api/v1/assets/SH-01/{path}", json=body).raise_for_status()
        eventually(lambda: running.get("/api/v1/tags/Outside/readings")["readings"])
    with service(folder, earlier, "2025-01-15 00:10 UTC"):
        pass
    load(folder, plant, readings["2025-01-15":"2025-01-16 22:30"], "2025-01-16 23:00 UTC")
    monitor("store", "confirm-clock", "--data", data, at="2025-01-16 23:01 UTC")
    with service(folder, plant, "2025-01-16 23:05 UTC") as running:
        (air,) = eventually(lambda: running.get("/api/v1/alerts?asset=SH-01&state=firing")["alerts"])
        running.client.post(f"/api/v1/alerts/{air['id']}/acknowledge", json={"note": "Venting"}).raise_for_status()
        (folder / "answers.json").write_text(json.dumps(second_answers(running.client)))
    return plant


def record(scratch, influx, webhook):
    readings, source = simulated(), influx.new_bucket()
    hours = pd.date_range("2025-01-10", "2025-01-16 23:00", freq="h", tz="UTC")
    lines = "\n".join(f"weather outside={number} {time.value}" for number, time in enumerate(hours))
    influx.write(lines, source["bucket"])
    (scratch / "source.txt").write_text(lines)
    (scratch / "source.json").write_text(json.dumps(source))
    story = partial(store, source=source, readings=readings, webhook=webhook)
    names = in_both_stores(scratch, influx, story, readings, "2025-01-17", "second-backup.zip")
    pack("second.tar.xz", scratch, [*names, "source.txt", "source.json"])


if __name__ == "__main__":
    run(record)
