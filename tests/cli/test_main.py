import subprocess
import sys


def test_a_warning_of_a_command_that_ends_has_no_time_stamp(tmp_path):
    (tmp_path / "plant.yaml").write_bytes("plant: {name: Котельня північна}".encode("cp1251"))
    command = [sys.executable, "-m", "monitor", "notify", "plant.yaml"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert printed.startswith("monitor: plant.yaml is not UTF-8")
