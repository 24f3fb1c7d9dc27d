import gc
import os
from collections import Counter
from pathlib import Path

import pytest

# The matrices are small, and threads only get in the way of tests that run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

pytest_plugins = [f"tests.fixtures.{path.stem}" for path in sorted(Path(__file__).parent.glob("fixtures/[!_]*.py"))]

# Few tests that take long. Begun late, one of these files would keep a worker busy after the others have ended.
_LONG_FILES = {
    "cli/test_demo.py",
    "collect/opcua/test_whole_path.py",
    "dashboards/test_dashboards.py",
    "released/test_interface.py",
    "released/test_second_data.py",
    "released/test_stored_data.py",
    "service/analysing/test_workers.py",
    "service/page/test_in_a_browser.py",
    "service/test_air_to_all_clear.py",
    "service/test_reloading.py",
    "studies/test_schedule_from_readings.py",
    "test_tutorial.py",
}


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported lives to the end, so the garbage collector need not search it again and again."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(config, items):
    """Workers take the long files first, then those with the most tests."""
    if hasattr(config, "workerinput"):
        long, tests = {Path(__file__).parent / name for name in _LONG_FILES}, Counter(item.path for item in items)
        items.sort(key=lambda item: (item.path not in long, -tests[item.path], item.path))


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nA test was skipped, and CI must run them all.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
