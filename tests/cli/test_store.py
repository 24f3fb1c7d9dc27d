import json
import threading
import zipfile
from datetime import UTC, datetime

import pytest

from monitor.cli import main
from monitor.store.folder import DataFolder
from tests.fixtures.stores import folder_on, numbered


def store(*words):
    return main(["store", *map(str, words)])


@pytest.fixture
def folder(tmp_path):
    with DataFolder(tmp_path / "data") as data:
        data.readings.append(numbered(range(1000)))
        data.readings.deliver()
        data.readings.append(numbered(range(1000, 1010)))
        data.records.add_cleaning("HX", datetime(2025, 1, 1, tzinfo=UTC), "acid")
    return data.path


def test_a_backup_made_while_readings_come_in_restores_with_no_gap(tmp_path, folder):
    key = folder / "certificates" / "own" / "key.pem"
    key.parent.mkdir(parents=True)
    key.touch(0o600)
    stop = threading.Event()
    with DataFolder(folder) as data, data.serving():

        def collect():
            done = 1010
            while not stop.is_set():
                data.readings.append(numbered([done]))
                data.readings.deliver()
                done += 1

        collector = threading.Thread(target=collect)
        collector.start()
        code = store("backup", tmp_path / "backup.zip", "--data", folder)
        stop.set()
        collector.join()
    assert (code, store("restore", tmp_path / "backup.zip", "--data", tmp_path / "new")) == (0, 0)
    with DataFolder(tmp_path / "new") as data:
        found = data.readings.between("N")
        assert found == numbered(range(max(len(found), 1010)))
        assert [each.note for each in data.records.cleanings("HX")] == ["acid"]
    for private in ("backup.zip", "new/certificates/own/key.pem"):
        assert (tmp_path / private).stat().st_mode & 0o777 == 0o600


def test_nothing_is_overwritten_and_a_bad_backup_restores_nothing(tmp_path, folder, capsys):
    backup, damaged, newer, new = (tmp_path / name for name in ("a.zip", "b.zip", "c.zip", "new"))
    store("backup", backup, "--data", folder)
    content = bytearray(backup.read_bytes())
    content[len(content) // 2] ^= 0xFF
    damaged.write_bytes(content)
    with zipfile.ZipFile(newer, "w") as archive:
        archive.writestr("monitor-backup.json", json.dumps({"format": 2}))
    for words, message in [
        (("backup", backup, "--data", folder), "is there already"),
        (("backup", tmp_path / "d.zip", "--data", new), "is not a data folder"),
        (("restore", backup, "--data", folder), "not an empty folder"),
        (("restore", damaged, "--data", new), "damaged"),
        (("restore", newer, "--data", new), "newer monitor"),
    ]:
        assert store(*words) == 1
        assert message in capsys.readouterr().err
    assert list(new.iterdir()) == []


def test_a_move_takes_every_reading_to_influxdb_but_not_from_under_a_service(tmp_path, folder, influx, capsys):
    section, plant = {"influxdb": influx.new_bucket()}, tmp_path / "plant.yaml"
    plant.write_text(json.dumps({"store": section, "tags": {"N": {"unit": "W"}}}))
    with DataFolder(folder) as data, data.serving():
        assert store("move", plant, "--data", folder) == 1
    assert "Another monitor is running" in capsys.readouterr().err
    assert store("move", plant, "--data", folder) == 0
    with folder_on(tmp_path / "fresh", section) as data:
        assert data.readings.between("N") == numbered(range(1010))
    assert store("retry", plant, "--data", folder) == 0


def test_no_command_makes_a_data_folder_without_saying_so(tmp_path, capsys, caplog):
    (plant := tmp_path / "plant.yaml").write_text("tags: {T: {unit: degC}}")
    (readings := tmp_path / "readings.csv").write_text("time,T\n2025-01-01 00:00,70\n2025-01-01 00:10,71\n")

    def printed(*words, data):
        caplog.clear()
        main([*map(str, words), "--data", str(tmp_path / data)])
        return "".join(capsys.readouterr()) + caplog.text

    for words in (["retry", plant], ["move", plant], ["relabel", plant, "T", "K"], ["confirm-clock"]):
        assert "is not a data folder" in printed("store", *words, data="mistyped")
    assert "No data is stored there" in printed("check", plant, data="mistyped")
    assert not (tmp_path / "mistyped").exists()
    for words in (["import", plant, readings], ["certificate", "create"]):
        assert f"{tmp_path / words[0]} is a new data folder" in printed(*words, data=words[0])
        assert "new data folder" not in printed(*words, data=words[0])
