"""Every name that the released manual shows is still there."""

from tests.released import interface
from tests.released.stored import HERE

RELEASED = (HERE / "interface.txt").read_text(encoding="utf-8").splitlines()
DECLARED = ("command", "variable", "plant", "role", "study", "unit")


def test_commands_flags_variables_keys_roles_and_units_are_all_there():
    today = interface.declared()
    assert [line for line in RELEASED if line.startswith(DECLARED) and line not in today] == []


def test_routes_fields_series_and_the_influxdb_schema_are_all_there(tmp_path, influx, serve):
    today = interface.served(tmp_path, influx, serve)
    assert [line for line in RELEASED if not line.startswith(DECLARED) and line not in today] == []
