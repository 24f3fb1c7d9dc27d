"""Numbered readings through each fault: none may be lost, and none doubled."""

import json
import subprocess
import sys
import textwrap
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from monitor.store.database import StoreError
from monitor.store.moving import retry_rejected
from monitor.store.reading_arrays import EARLIEST, LATEST, Reading
from tests.fixtures.influx import InfluxServer
from tests.fixtures.serving import eventually
from tests.fixtures.stores import folder_on, numbered

WRITER = """
import json, sys
from pathlib import Path
from monitor.store.database import StoreError
from tests.fixtures.stores import folder_on, numbered
data = folder_on(Path(sys.argv[1]), json.loads(sys.argv[2]))
"""


def writer(folder, section, script):
    command = [sys.executable, "-c", WRITER + textwrap.dedent(script), str(folder), json.dumps(section)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2])


def in_influx(server, bucket):
    return [row["value"] for row in server.query("SELECT value FROM readings", bucket["bucket"])]


def causes(data):
    return [problem.cause for problem in data.health().problems]


def test_an_outage_raises_a_problem_and_then_everything_arrives_once(tmp_path, own_influx):
    bucket = own_influx.new_bucket()
    with folder_on(tmp_path, {"influxdb": bucket}) as data, data.serving():
        data.readings.append(numbered(range(1000)))
        eventually(lambda: data.health().waiting == 0)
        own_influx.stop()
        for first in range(1000, 3000, 100):
            data.readings.append(numbered(range(first, first + 100)))
        (problem,) = eventually(lambda: data.health().problems)
        assert (problem.cause, data.health().waiting) == ("store_down", 2000)
        assert "cannot be reached" in problem.summary
        assert data.readings.latest()["N"].value == 2999
        own_influx.start()
        eventually(lambda: data.health().waiting == 0 and not causes(data))
    assert in_influx(own_influx, bucket) == list(range(3000))


def test_readings_wait_out_a_wrong_token_which_no_message_shows(tmp_path, own_influx):
    bucket = own_influx.new_bucket()
    with folder_on(tmp_path, {"influxdb": bucket | {"token": "monitor:hunter2"}}) as data:
        data.readings.append(numbered(range(500)))
        with pytest.raises(StoreError, match="does not accept the token"):
            data.readings.deliver()
        assert (causes(data), data.health().rejected) == (["store_down"], 0)
        assert "hunter2" not in repr(data.health())
    with folder_on(tmp_path, {"influxdb": bucket}) as data:
        data.readings.deliver()
    assert in_influx(own_influx, bucket) == list(range(500))


def test_a_point_of_the_wrong_type_is_set_aside_and_can_be_retried(tmp_path, influx):
    bucket = influx.new_bucket()
    poison = Reading("N", datetime(2020, 1, 1, tzinfo=UTC), -1.0)
    influx.write(f'readings,tag=other value="text" {int(poison.time.timestamp())}000000000', bucket["bucket"])
    with folder_on(tmp_path, {"influxdb": bucket}) as data:
        data.readings.append([*numbered(range(6000)), poison])
        data.readings.deliver()
        (problem,) = data.health().problems
        assert (problem.cause, data.health().rejected, data.health().waiting) == ("readings_rejected", 1, 0)
        assert "conflict" in problem.summary
        stored = influx.query("SELECT value::float FROM readings WHERE time > '2021-01-01'", bucket["bucket"])
        assert [row["value"] for row in stored] == list(range(6000))

        (shard,) = [
            each for each in influx.query("SHOW SHARDS")
            if each["database"] == bucket["bucket"] and each["start_time"] < "2021"
        ]  # fmt: skip
        influx.query(f"DROP SHARD {shard['id']}")
        assert retry_rejected(data) == 1
        assert (causes(data), data.readings.between("N", limit=1)) == ([], [poison])


def test_history_older_than_the_bucket_keeps_is_set_aside_and_the_rest_goes_on(tmp_path, influx):
    bucket = influx.new_bucket()
    influx.query(f"ALTER RETENTION POLICY autogen ON {bucket['bucket']} DURATION 30d")
    fresh = Reading("N", datetime.now(UTC) - timedelta(days=1), -1.0)
    with folder_on(tmp_path, {"influxdb": bucket}) as data:
        data.readings.append([*numbered(range(12_000)), fresh])
        data.readings.deliver()
        assert (data.health().rejected, in_influx(influx, bucket)) == (12_000, [-1.0])


def test_a_server_that_limits_its_answers_is_still_read_whole(tmp_path):
    with (
        InfluxServer(tmp_path, row_limit=300) as server,
        folder_on(tmp_path / "data", {"influxdb": server.new_bucket()}) as data,
    ):
        data.readings.append(numbered(range(1000)) + numbered(range(700), "M"))
        data.readings.deliver()
        found = data.readings.destination.read(["N", "M"], EARLIEST, LATEST)
    assert [list(readings["value"]) for readings in found.values()] == [list(range(1000)), list(range(700))]


def test_every_accepted_reading_outlives_kill_9(tmp_path, store_section):
    script = """
        import threading
        def deliver():
            while True:
                data.readings.deliver()
        threading.Thread(target=deliver).start()
        done = int(data.readings.latest()["N"].value) + 1 if data.readings.latest() else 0
        with data.serving():
            while True:
                data.readings.append(numbered(range(done, done + 50)))
                done += 50
                print(done, flush=True)
    """
    for batches in (7, 40):
        with writer(tmp_path, store_section, script) as process:
            for _ in range(batches):
                accepted = int(process.stdout.readline())
            process.kill()
            accepted = int([accepted, *process.stdout.read().split()][-1])
    with folder_on(tmp_path, store_section) as data, data.serving():
        data.readings.deliver()
        found = data.readings.between("N")
    # The last batch may have been saved just before the writer could say so.
    assert found in (numbered(range(accepted)), numbered(range(accepted + 50)))


def test_a_full_disk_refuses_readings_says_so_and_harms_nothing(tmp_path):
    script = """
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, resource.RLIM_INFINITY))
        done = 0
        try:
            while True:
                data.readings.append(numbered(range(done, done + 500)))
                done += 500
                data.readings.try_to_deliver()
        except StoreError:
            full = [problem.cause for problem in data.health().problems]
        resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        data.readings.append(numbered(range(done, done + 500)))
        data.readings.deliver()
        print(json.dumps([done + 500, full, [problem.cause for problem in data.health().problems]]))
    """
    with writer(tmp_path, {}, script) as process:
        accepted, while_full, afterwards = json.load(process.stdout)
    assert while_full == ["disk_full"]
    assert afterwards == []
    with folder_on(tmp_path, {}) as data:
        assert data.readings.between("N") == numbered(range(accepted))


def test_another_process_can_import_while_the_service_collects(tmp_path, store_section):
    script = """
        import pandas as pd
        times = pd.date_range("2024-01-01", periods=20_000, freq="min", tz="UTC")
        data.readings.append_series({"old": pd.Series(range(20_000), times)})
    """
    with folder_on(tmp_path, store_section) as data, data.serving(), writer(tmp_path, store_section, script) as process:
        done = 0

        def collect():
            nonlocal done
            data.readings.append(numbered([done]))
            data.readings.deliver()
            done += 1
            return process.poll() is not None

        eventually(collect)
        assert process.returncode == 0
        assert data.readings.between("N") == numbered(range(done))
        assert list(data.readings.series(["old"])["old"]) == list(range(20_000))
