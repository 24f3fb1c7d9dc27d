"""Writes the first release's files, and shares its steps with `record_second.py`. See README.md before running it."""

import json
import shutil
import subprocess
import sys
import tarfile
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from monitor.demo import simulator as sim
from monitor.demo.simulator.auxiliaries import Pump
from tests.fixtures import _rigs
from tests.fixtures.influx import InfluxServer
from tests.fixtures.receivers import Webhook
from tests.fixtures.serving import Running, eventually
from tests.released.stored import HERE, answers, plant_on, rows_in

START = datetime(2025, 1, 1, tzinfo=UTC)
SCENARIOS = {
    "HX-01": sim.Scenario(
        fouling=sim.Linear(2.5e-6), events=(sim.Cleaning(30.25), sim.Dosing(36, 44, dose=8)), name="HX-01", seed=3
    ),
    "SH-01": sim.Scenario(sim.STEAM_HEATER, events=(sim.Air(20.4, 23.1), sim.Air(58.3)), name="SH-01", seed=3),
}
RECORDS = [
    ("HX-01/cleanings", {"time": "2025-01-31T06:00:00Z", "note": 'Acid wash, "5 %"'}),
    (
        "HX-01/doses",
        {"start": "2025-02-06T00:00:00Z", "end": "2025-02-14T00:00:00Z", "dose": "8 mg/L", "note": "Trial"},
    ),
    ("SH-01/doses", {"start": "2025-02-20T00:00:00Z", "dose": "2 mg/L", "note": "Ще триває"}),
]


def simulated() -> tuple[pd.DataFrame, pd.Series]:
    """62 days of readings, and the deposit that was planted in the exchanger."""
    times = pd.date_range(START, periods=62 * 48, freq="30min", name="time")
    runs = {name: each.at(times) for name, each in SCENARIOS.items()}
    shown = {name: run.shown for name, run in runs.items()} | {"Насос 1": Pump("P", START, 3, wear=0.9).shown(times)}
    assets = plant_on({})["assets"]
    table = {tag: shown[name][role] for name in assets for role, tag in assets[name]["sensors"].items()}
    return pd.DataFrame(table), runs["HX-01"].truth["fouling_resistance"].resample("D").mean()


def monitor(*words, at, check=True):
    subprocess.run(["faketime", at, sys.executable, "-m", "monitor", *map(str, words)], check=check)


@contextmanager
def service(folder, plant, at):
    preload = subprocess.check_output(["faketime", at, "printenv", "LD_PRELOAD"], text=True).strip()
    shift = (pd.Timestamp(at) - pd.Timestamp.now(UTC)).total_seconds()
    running = Running(folder, plant, [], {"LD_PRELOAD": preload, "FAKETIME": f"{shift:+.0f}"}, True)
    try:
        running.await_start()
        eventually(lambda: running.get("/api/v1/plant")["analysed"])
        yield running
    finally:
        running.stop()


def load(folder, plant, readings, at, check=True):
    (folder / "plant.yaml").write_text(json.dumps(plant))
    readings.to_csv(folder / "part.csv")
    monitor("import", folder / "plant.yaml", folder / "part.csv", "--data", folder / "data", at=at, check=check)


def store(folder, section, readings, webhook):
    """Two days in the life of a plant, which leave `data` and `answers.json` in the folder."""
    plant = plant_on(section, webhook.url)
    webhook.status = 200
    load(folder, plant, readings[:"2025-02-27 23:30"], "2025-02-28 00:00 UTC")
    with service(folder, plant, "2025-02-28 00:05 UTC") as running:
        for path, body in RECORDS:
            running.client.post(f"/api/v1/assets/{path}", json=body).raise_for_status()
        (wear,) = eventually(lambda: running.get("/api/v1/alerts?asset=Насос 1&state=firing")["alerts"])
        note = {"note": "Wear rings are on order"}
        running.client.post(f"/api/v1/alerts/{wear['id']}/acknowledge", json=note).raise_for_status()
        eventually(lambda: 'waiting{route="shift"} 0.0' in running.client.get("/metrics").text)
    webhook.status = 500
    load(folder, plant, readings["2025-02-28":"2025-03-01 22:30"], "2025-03-01 23:00 UTC")
    with service(folder, plant, "2025-03-01 23:05 UTC") as running:
        eventually(lambda: running.get("/api/v1/alerts?asset=SH-01&state=firing")["alerts"])
        (folder / "answers.json").write_text(json.dumps(answers(running.client)))
    return plant


def in_both_stores(scratch, influx, store, readings, now, backup):
    """Run `store(folder, section)` on each store, import the hour before `now`, and back the embedded one up.

    Gives the names of what is to be packed.
    """
    readings.to_csv(scratch / "readings.csv")
    now, bucket = pd.Timestamp(now, tz=UTC), influx.new_bucket()
    last_hour = readings[now - pd.Timedelta("1h") : now - pd.Timedelta("30min")]
    for name, section in (("embedded", {}), ("influxdb", {"influxdb": bucket})):
        (folder := scratch / name).mkdir()
        plant = store(folder, section)
        if section:
            (folder / "rows.txt").write_text("\n".join(rows_in(influx, bucket["bucket"])), encoding="utf-8")
            (folder / "address.json").write_text(json.dumps(bucket))
            influx.stop()
        load(folder, plant, last_hour, f"{now:%F %R} UTC", check=not section)
    later = f"{now + pd.Timedelta('5min'):%F %R} UTC"
    monitor("store", "backup", scratch / backup, "--data", scratch / "embedded/data", at=later)
    shutil.copyfile(scratch / backup, HERE / backup)
    names = ["embedded/data", "influxdb/data", "embedded/answers.json", "influxdb/answers.json", "influxdb/rows.txt"]
    return [*names, "influxdb/address.json", "readings.csv"]


def record(scratch, influx, webhook):
    readings, planted = simulated()
    planted.to_csv(scratch / "planted.csv")
    story = partial(store, readings=readings, webhook=webhook)
    names = in_both_stores(scratch, influx, story, readings, "2025-03-02", "backup.zip")
    pack("stored.tar.xz", scratch, [*names, "planted.csv"])
    record_kinds(scratch)


def record_kinds(scratch):
    """A plant with every kind, and with enough going on in it to fill every column."""
    events = (sim.Cleaning(60.3), sim.Dosing(90, 120), sim.Dosing(150, 180))
    dosed = sim.Scenario(sim.SHELL_AND_TUBE, sim.Steady(), sim.Linear(1.5e-6), events, name="exchanger").run(200, 3600)
    heater = sim.Scenario(sim.STEAM_HEATER, events=(sim.Air(25, 28),), name="heater", start=dosed.scenario.time(160))
    table, assets, tags = dosed.table, {}, {}
    for run in (dosed, heater.run(40, 3600)):
        described = run.plant(cleaning={"cost": 9000, "fouling_limit": "3e-4 m2K/W"})
        table, assets, tags = table.combine_first(run.table), assets | described["assets"], tags | described["tags"]
    growth = {"economiser": 3e-4, "evaporator": 5e-6, "condenser": 3e-6}
    for kind in ("pump", "pipe", "cooling_tower", "direct_contact", "make_up_water", *growth):
        rig = _rigs.Rig(days=30, minutes=60)
        getattr(_rigs, kind)(rig, **({"resistance": growth[kind] * rig.day} if kind in growth else {}))
        assets[kind] = rig.asset | {"sensors": {role: f"{kind}_{role}" for role in rig.tags}}
        tags |= {f"{kind}_{role}": tag for role, tag in rig.tags.items()}
        for role, series in rig.readings.items():
            table[f"{kind}_{role}"] = series.shift(freq=table.index[-1] - rig.times[-1])
    kinds = {"plant": _rigs.SITE, "tags": tags, "assets": assets}
    (scratch / "kinds.yaml").write_text(json.dumps(kinds, indent=1))
    table.to_csv(scratch / "kinds.csv", index_label="time", float_format="%.5g")
    pack("kinds.tar.xz", scratch, ["kinds.yaml", "kinds.csv"])


def pack(name, folder, members):
    with tarfile.open(HERE / name, "w:xz") as archive:
        for member in members:
            archive.add(folder / member, member)


def run(record):
    with TemporaryDirectory() as name, InfluxServer(Path(name)) as server, Webhook() as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        record(Path(name), server, hook)


if __name__ == "__main__":
    run(record)
