import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from monitor.errors import InputError
from monitor.plant.storage import StoreSettings
from monitor.store.database import Database, StoreError
from monitor.store.folder import DataFolder, check_store
from tests.fixtures.stores import numbered

NOON = datetime(2025, 6, 1, 12, tzinfo=UTC)


def test_a_second_service_is_refused_until_the_first_has_stopped(tmp_path):
    with DataFolder(tmp_path) as first, DataFolder(tmp_path) as second:
        with first.serving(), pytest.raises(InputError, match="Another monitor is running"), second.serving():
            pass
        with second.serving():
            second.readings.append(numbered([1]))
        assert first.readings.between("N") == numbered([1])


def test_a_database_is_migrated_with_its_rows_and_a_newer_one_is_refused(tmp_path):
    steps = ["CREATE TABLE t (a TEXT DEFAULT ';'); INSERT INTO t DEFAULT VALUES", "ALTER TABLE t ADD b DEFAULT 2"]
    Database(tmp_path / "t.db", steps[:1]).close()
    with closing(Database(tmp_path / "t.db", steps)) as database, database.read() as db:
        assert db.execute("SELECT * FROM t").fetchall() == [(";", 2)]
    with pytest.raises(InputError, match="newer monitor"):
        Database(tmp_path / "t.db", steps[:1])


def test_a_migration_that_fails_leaves_no_half(tmp_path):
    with pytest.raises(StoreError):
        Database(tmp_path / "t.db", ["CREATE TABLE t (a); NOT SQL"])
    with closing(sqlite3.connect(tmp_path / "t.db")) as db:
        assert db.execute("SELECT * FROM sqlite_master").fetchall() == []


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / "records.db").write_text("not a database at all, but long enough to have a header" * 5)
    with pytest.raises(StoreError, match=r"records\.db: file is not a database"):
        DataFolder(tmp_path)


def test_logging_a_record_again_changes_it_and_only_its_own_asset_can_delete_it(tmp_path):
    with DataFolder(tmp_path) as data:
        records = data.records
        first, again = records.add_cleaning("A", NOON), records.add_cleaning("A", NOON, "'; DROP TABLE cleanings")
        assert (records.cleanings("A"), again.id) == ([again], first.id)
        records.add_dose("A", NOON, None, 0.005)
        dose = records.add_dose("A", NOON, NOON + timedelta(days=9), 0.005)
        assert records.doses("A") == [dose]
        assert [records.delete_dose(*each) for each in (("B", dose.id), ("A", 2**70), ("A", dose.id))] == [0, 0, 1]
        assert records.doses("A") == []


def test_a_long_wait_in_the_outbox_and_little_space_are_problems(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.store.health._LONG_WAIT", timedelta(0))
    with DataFolder(tmp_path) as data:
        data.readings.append(numbered([1]))
        assert [problem.cause for problem in data.health().problems] == ["store_backlog"]
        monkeypatch.setattr("monitor.store.health._LITTLE_SPACE", 2**70)
        assert [problem.cause for problem in data.health().problems] == ["disk_full"]


def test_a_check_tries_the_token_and_stores_nothing_and_the_first_write_makes_the_database(tmp_path, own_influx):
    section = {"url": own_influx.url, "bucket": 'new "plant"', "token": own_influx.token}
    assert own_influx.url in check_store(StoreSettings(influxdb=section))
    assert own_influx.query("SHOW DATABASES") == []
    with pytest.raises(StoreError, match="token"):
        check_store(StoreSettings(influxdb=section | {"token": "wrong"}))
    with pytest.raises(StoreError, match="404"):
        check_store(StoreSettings(influxdb=section | {"url": own_influx.url + "/elsewhere"}))
    with DataFolder(tmp_path, StoreSettings(influxdb=section)) as data:
        data.readings.append(numbered([1]))
        data.readings.deliver()
    assert [row["value"] for row in own_influx.query("SELECT value FROM readings", section["bucket"])] == [1]
