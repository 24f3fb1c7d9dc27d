import pytest

from monitor.cli import main
from monitor.plant.loading import load_plant
from tests.fixtures._opcua import PASSWORD, free_port


@pytest.fixture
def browse(capsys, tmp_path):
    """Gives what was printed, and the plant that it makes when pasted into a file."""

    def browse(*arguments):
        assert main(["browse", *arguments, "--data", str(tmp_path)]) == 0
        printed = capsys.readouterr().out
        (tmp_path / "plant.yaml").write_text(printed.replace('unit: "?"', "unit: degC"), encoding="utf-8")
        return printed, load_plant(tmp_path / "plant.yaml")

    return browse


def test_the_lines_show_values_and_units_and_pass_the_check_as_they_are(strict_plc, browse, tmp_path):
    strict_plc.add("browse-TT101", 71.5, unit="degree_celsius")
    strict_plc.add("browse-PT101", 4.2, unit="bar")
    for number in range(20):
        strict_plc.add(f"browse-spare{number}")

    printed, plant = browse(strict_plc.url, "--match", "BROWSE-")

    assert 'browse-TT101: {unit: degC, source: plc, node: "nsu=urn:plant;s=browse-TT101"}' in printed
    assert "= 71.5 °C" in printed
    assert (len(plant.tags), plant.tags["browse-PT101"].unit.symbol) == (22, "bar")
    assert main(["check", str(tmp_path / "plant.yaml")]) == 0


def test_names_are_told_apart_and_a_servers_text_stays_text(plc, browse, tmp_path, monkeypatch):
    monkeypatch.setenv("SECRET", "leaked")
    for boiler in ("B1", "B2"):
        plc.add(boiler)
        plc.add(f"{boiler}/flow", 12.0, parent=boiler, unit="м³/ч")
    awkward = 'Т1: "подача" #1;\n\x1b[2J${SECRET}'
    plc.add(awkward, 90.0, uri="urn:a;b%20c")
    plc.add("state", "running")

    printed, plant = browse(plc.url)

    assert plant.tags["B2.flow"].unit.symbol == "m3/h"
    assert f"nsu=urn:a%3Bb%2520c;s={awkward}" in [tag.node for tag in plant.tags.values()]
    assert "\x1b" not in printed
    assert "  # state:" in printed
    assert len(plant.tags) == 5
    assert main(["check", str(tmp_path / "plant.yaml")]) == 0


def test_a_part_of_a_server_can_be_listed_alone(plc, browse):
    for boiler in ("B1", "B2"):
        plc.add(boiler)
        plc.add(f"{boiler}/flow", parent=boiler)

    _, plant = browse(plc.url, "--under", "nsu=urn:plant;s=B2")

    assert [tag.node for tag in plant.tags.values()] == ["nsu=urn:plant;s=B2/flow"]


def test_a_folder_too_large_for_one_answer_is_listed_whole(strict_plc, browse, monkeypatch):
    monkeypatch.setattr("monitor.collect.opcua.browsing._PAGE", 4)
    for number in range(15):
        strict_plc.add(f"paged{number}", unit="bar")

    _, plant = browse(strict_plc.url, "--match", "paged")

    assert [tag.unit.symbol for tag in plant.tags.values()] == ["bar"] * 15


def test_the_password_comes_from_the_environment_and_is_not_printed(plc, browse, monkeypatch):
    monkeypatch.setenv("OPCUA_PASSWORD", PASSWORD)
    plc.add("TT101")

    printed, plant = browse(plc.url, "--username", "reader", "--security", "none")

    assert PASSWORD not in printed
    assert plant.sources["plc"].password.get_secret_value() == PASSWORD


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("opc.tcp://127.0.0.1:{port}", "The connection was refused"),
        ("http://127.0.0.1:{port}", "not an OPC UA address"),
        ("opc.tcp://reader:" + PASSWORD + "@127.0.0.1:{port}", "must not hold a user name or a password"),
    ],
)
def test_an_address_that_does_not_work_gets_one_line(capsys, url, cause):
    assert main(["browse", url.format(port=free_port())]) == 1

    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert PASSWORD not in line
