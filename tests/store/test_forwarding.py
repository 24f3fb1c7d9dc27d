"""A site that only collects, against a real central service."""

import re
import subprocess
import sys
import textwrap
from datetime import UTC, datetime
from pathlib import Path

import pytest

from monitor.errors import InputError
from monitor.plant.loading import plant_from
from monitor.service.analyst import Analyst
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder, check_store
from monitor.store.plant_changes import declare_units
from monitor.store.reading_arrays import Reading
from tests.fixtures.stores import folder_on, numbered

TOKEN = "a-write-token-of-good-length"


def test_readings_reach_the_centre_once_through_a_wrong_token_a_crash_and_an_unknown_tag(tmp_path, run_monitor):
    def start_centre():
        centre = run_monitor({"tags": {"N": {"unit": "W"}}}, environment={"MONITOR_WRITE_TOKEN": TOKEN})
        return centre, str(centre.client.base_url)

    def site(url, token=TOKEN):
        return folder_on(tmp_path / "site", {"forward": {"url": url, "token": token}})

    bad = Reading("N", datetime(2025, 4, 1, tzinfo=UTC), None, "bad")
    centre, url = start_centre()
    with site(url, "wrong") as data:
        data.readings.append(numbered(range(6000)))
        with pytest.raises(StoreError, match=r"store\.forward\.token"):
            data.readings.deliver()
    with site(url) as data:
        assert url in check_store(data.settings)
        data.readings.deliver()
        centre.process.kill()
        centre.process.wait()
        data.readings.append([*numbered(range(4000), "unknown"), *numbered(range(6000, 7000)), bad])
        assert not data.readings.try_to_deliver()
        assert [problem.cause for problem in data.health().problems] == ["store_down"]
    centre, url = start_centre()
    with site(url) as data:
        data.readings.deliver()
        assert (data.health().waiting, data.health().rejected) == (0, 4000)
        assert "unknown" in data.health().problems[0].summary
    with DataFolder(tmp_path / "data") as data:
        assert data.readings.between("N") == [*numbered(range(7000)), bad]


def test_a_site_that_forwards_cannot_have_assets(tmp_path):
    asset = {"kind": "exchanger", "sensors": {role: role for role in ("hot_in", "hot_out", "cold_in", "cold_out")}}
    tags = {role: {"unit": "degC"} for role in asset["sensors"]} | {"duty": {"unit": "kW"}}
    asset["sensors"]["duty"] = "duty"
    plant = plant_from({"store": {"forward": {"url": "http://127.0.0.1"}}, "tags": tags, "assets": {"HX": asset}})
    with DataFolder(tmp_path, plant.store) as data, pytest.raises(InputError, match="only collects"):
        Analyst(plant, data)


def test_what_a_site_has_scaled_is_not_scaled_again_and_comes_in_the_centres_unit(tmp_path, run_monitor):
    flow = {"unit": "m3/h", "scale": 0.0072338}
    tags = {"F": flow, "T": {"unit": "degC", "offset": 2}, "P": {"unit": "bar(a)"}, "M": {"unit": "t/h"}}
    centre = run_monitor({"tags": tags})
    at_site = {"F": flow, "T": {"unit": "degF"}, "P": {"unit": "kPa(g)"}, "M": {"unit": "m3/h"}}
    noon = datetime(2025, 4, 1, 12, tzinfo=UTC)
    with folder_on(tmp_path / "site", {"forward": {"url": str(centre.client.base_url)}}) as data:
        declare_units(data, plant_from({"tags": at_site}))
        data.readings.append(Reading(tag, noon, value) for tag, value in {"F": 100, "T": 140, "P": 200, "M": 1}.items())
        data.readings.deliver()
        (problem,) = data.health().problems
    values = {each["tag"]: each["value"] for each in centre.get("/api/v1/tags")["tags"]}
    assert values == pytest.approx({"F": 100, "T": 60, "P": 3.01325, "M": None})
    assert "'m3/h' cannot be converted to t/h" in problem.summary


def test_the_changelogs_script_mends_what_was_scaled_twice(tmp_path, run_monitor):
    tags = {"FT101": {"unit": "m3/h", "scale": 0.0072338}, "TT101": {"unit": "degC"}}
    centre = run_monitor({"tags": tags}, environment={"MONITOR_WRITE_TOKEN": TOKEN})
    centre.client.headers["Authorization"] = f"Bearer {TOKEN}"
    sent = [("FT101", 1, 100), ("FT101", 2, None), ("FT101", 3, 50), ("TT101", 1, 140)]  # With no unit, as sites did.
    readings = [{"tag": tag, "time": f"2025-04-0{day}T00:00:00Z", "value": value} for tag, day, value in sent]
    centre.client.post("/api/v1/readings", json={"readings": readings}).raise_for_status()
    changelog = (Path(__file__).parents[2] / "CHANGELOG.md").read_text(encoding="utf-8")
    script = textwrap.dedent(re.search(r"```python\n(.*?) *```", changelog, re.S)[1])
    script = script.replace("https://monitor.example.net:8443", str(centre.client.base_url)).replace("10_000", "2")

    subprocess.run([sys.executable, "-c", script], check=True, env={"CENTRAL_WRITE_TOKEN": TOKEN})

    found = [each["value"] for tag in tags for each in centre.get(f"/api/v1/tags/{tag}/readings")["readings"]]
    assert found == pytest.approx([100, None, 50, 60])
