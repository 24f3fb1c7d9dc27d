"""The schedule, on real processes and on a real Dask cluster."""

import multiprocessing
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from benchmarks.district import as_input
from monitor.demo.simulator.district import District
from monitor.service.analysing.workers import LocalProcesses, WorkersError
from monitor.service.analyst import Analyst
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import Reading
from tests.fixtures._tanks import power
from tests.fixtures.serving import eventually


def test_the_first_run_is_at_once_and_an_import_or_a_wake_brings_another(tmp_path, tanks):
    plant, before = tanks({"A": {}}, analysis={"every": "1 d"}), set(multiprocessing.active_children())
    with DataFolder(tmp_path) as data, Analyst(plant, data) as analyst:
        assert eventually(lambda: data.results.assessment("A")).status == "no_data"
        with DataFolder(tmp_path) as importer:
            importer.readings.append_series({"A": power(1, level=5)})
        eventually(lambda: data.results.assessment("A").duty == 5)
        data.readings.append([Reading("A", power(2).index[-1], 6.0)])
        analyst.wake()
        eventually(lambda: data.results.assessment("A").duty == 6)
        assert analyst.health().error is None
    assert set(multiprocessing.active_children()) == before


@pytest.mark.usefixtures("workers")
def test_runs_repeat_on_the_period(tmp_path, tanks):
    with DataFolder(tmp_path) as data, Analyst(tanks({"A": {}}, analysis={"every": "0.1 s"}), data) as analyst:
        assert eventually(lambda: analyst.health().runs >= 3)


def test_a_worker_that_dies_is_replaced_and_an_asset_that_always_kills_it_fails_alone(service, tanks, tmp_path):
    assets = {"A": {"fault": str(tmp_path / "died")}, "B": {"fault": "crash"}, "C": {}}
    with service(tanks(assets, analysis={"workers": 2})) as (data, analyst):
        data.readings.append_series({name: power(1) for name in assets})
        assert [each.status for each in analyst.run().values()] == ["ok", "error", "ok"]
    assert (tmp_path / "died").exists()


def test_a_job_that_hangs_is_ended_and_the_next_one_runs(monkeypatch):
    with closing(LocalProcesses(1)) as workers:
        with monkeypatch.context() as patch, pytest.raises(TimeoutError):
            patch.setattr("monitor.service.analysing.workers.JOB_LIMIT", 0.1)
            workers.call(time.sleep, 1000)
        assert workers.call(abs, -1) == 1


def test_a_stop_does_not_wait_for_the_job_under_way():
    workers = LocalProcesses(1)
    workers.call(abs, -1)
    with ThreadPoolExecutor() as threads:
        job = threads.submit(workers.call, time.sleep, 1000)
        eventually(job.running)
        workers.close()
        assert isinstance(job.exception(), WorkersError)


def test_workers_end_when_the_service_is_killed():
    script = """if True:
        import os, time
        from monitor.service.analysing.workers import LocalProcesses
        workers = LocalProcesses(1)
        print(workers.call(os.getpid), flush=True)
        workers.call(time.sleep, 1000)
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as service:
        assert int(service.stdout.readline()) != service.pid
        service.kill()
        assert service.communicate(timeout=120)[0] == b""  # The pipe closes only when the worker has gone too.


def test_a_cluster_gives_the_same_results_and_survives_a_worker_that_dies(service, tanks, tmp_path, same_as_a_file):
    distributed = pytest.importorskip("distributed")
    assets = {"A": {"fault": str(tmp_path / "died")}, "B": {"gain": 2}, "C": {"fault": "screen"}, "D": {}}
    readings = {name: power(20) for name in assets}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", local_directory=tmp_path
    ) as cluster:
        plant = tanks(assets, analysis={"cluster": cluster.scheduler_address})
        with service(plant) as (data, analyst):
            for part in (slice(-3), slice(-3, None)):
                data.readings.append_series({name: series[part] for name, series in readings.items()})
                analyst.run()
            assert (tmp_path / "died").exists()
            same_as_a_file(data, plant, readings)

        plant, readings = as_input(
            District(6, days=60, faulty=0).run(), analysis={"cluster": cluster.scheduler_address}
        )
        with service(plant, "district") as (data, analyst):
            data.readings.append_series(readings)
            analyst.run()
            assert any("behave most like" in note for note in data.results.assessment("S001").notes)
            same_as_a_file(data, plant, readings)


def test_a_cluster_that_is_down_is_told_in_the_health_and_blames_no_asset(tmp_path, tanks, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("monitor.service.analysing.workers._CONNECT_WAIT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        plant = tanks({"A": {}}, analysis={"cluster": f"tcp://127.0.0.1:{deaf.getsockname()[1]}"})
        with DataFolder(tmp_path) as data, Analyst(plant, data) as analyst:
            assert "Dask cluster" in eventually(lambda: analyst.health().error)
            assert data.results.assessments() == {}
