"""Tables and the progress bar."""

import io
import logging
import re
import subprocess
import sys

from monitor.cli.output import table
from monitor.cli.progress import Progress

AWKWARD = "[bold]A[/x] :smile: \x1b[2J"


def test_a_table_shows_users_text_as_text_and_aligns_wide_letters():
    assert table([{"[i]Name": AWKWARD, "Duty": ""}, {"[i]Name": "熱交換器", "Duty": "1 200 kW"}]) == [
        "",
        "[i]Name                   Duty",
        "------------------------  --------",
        "[bold]A[/x] :smile:  [2J",
        "熱交換器                  1 200 kW",
    ]


def test_no_figure_is_cut_or_broken_however_narrow_the_terminal(monkeypatch):
    for name, value in {"COLUMNS": "20", "TERM": "dumb", "FORCE_COLOR": "1"}.items():
        monkeypatch.setenv(name, value)
    cells = {f"Column {number}": f"{number} 500 (1 000 to 99 000)" for number in range(30)}
    assert table([cells, cells])[3:] == ["  ".join(cells.values())] * 2


def test_a_terminal_gets_a_bar_that_gives_way_to_warnings_and_is_erased(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(terminal)])
    monkeypatch.setattr("monitor.cli.progress._PACE_ON_SCREEN", 0)
    for name, value in {"COLUMNS": "80", "TERM": "xterm", "TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"}.items():
        monkeypatch.setenv(name, value)
    with Progress(quiet=0) as progress:
        progress.show(AWKWARD, 0.25)
        logging.getLogger("monitor").warning("A row is left out.")
        progress.show("Storing", 0.5)
    shown, erase_line = terminal.getvalue(), "\x1b[2K"
    assert re.search(re.escape("[bold]A[/x] :smile:  [2J: 25%") + ".*Storing: 50%", shown, re.S)
    assert f"{erase_line}A row is left out.\n" in shown and shown.endswith(erase_line)


def test_an_exchangers_analysis_as_json_waits_neither_for_rich_nor_for_scipys_solvers(write_file):
    roles = {"hot_in": "degC", "hot_out": "degC", "cold_in": "degC", "cold_out": "degC", "cold_flow": "t/h"}
    tags = ", ".join(f"{role}: {{unit: {unit}}}" for role, unit in roles.items())
    sensors = ", ".join(f"{role}: {role}" for role in roles)
    plant = write_file(f"tags: {{{tags}}}\nassets: {{HX: {{kind: exchanger, sensors: {{{sensors}}}}}}}", "plant.yaml")
    rows = (f"2025-01-01 {hour:02}:00,{90 + hour / 100},70,50,70,36" for hour in range(24))
    readings = write_file("\n".join([",".join(["time", *roles]), *rows, ""]))
    loaded = "len({'rich', 'scipy.optimize'} & {*sys.modules})"
    code = f"import sys, monitor.cli; sys.exit(monitor.cli.main(sys.argv[1:]) or {loaded})"
    subprocess.run([sys.executable, "-c", code, "analyze", plant, readings, "--json"], check=True, capture_output=True)
