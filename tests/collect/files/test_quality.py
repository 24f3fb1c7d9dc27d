"""Qualities as their publishers define them."""

import random

import pytest

from monitor.errors import InputError

TAGS = {name: {"unit": "degC"} for name in ("T1", "T2", "T3", "T4", "T5")}
GOOD = "The operation succeeded. StatusGood (0x0)"


def single_tag(labels, heading="quality"):
    rows = (f'{1736726400 + 60 * n},{70 + n},"{label}"\n' for n, label in enumerate(labels))
    return f"time,value,{heading}\n" + "".join(rows)


@pytest.fixture
def used(read_export):
    """Reads a file for each list of labels, and gives for each whether its readings are used."""

    def read(*files, heading="quality", **options):
        texts = [each if isinstance(each, str) else single_tag(each, heading) for each in files]
        readings = read_export(*texts, names=list(TAGS)[: len(files)], tags=TAGS, **options)
        return [[value is not None for value in each.values()] for each in readings.values()]

    return read


PUBLISHED = {
    "opc-ua": (
        [0, 1024, 1026, 1152, 0x500, "0x00000400", 0x00A50000, 0x40940400, "0x40000000"],
        [0x80000000, -2144272384, "0x808C0400", 0x408F0000, 0x00960000],
    ),
    "opc-da": ([192, 193, "0xC0", "192.0", 64, 84, 128, 0x400C0], [0, 4, 8, 20, 24, 28, 68, 76, 216, 0x40000]),
    "ignition": ([192, 200, 203, 320, 256, 1073742084], [0, 8, 300, 500, 600, 257, 1073742081, 516, -2147483132, 769]),
    "pi": ([0], [-246, -307, -254]),
    "ip21": ([0, 0, 0, 4, 1, 5], [2, 6]),
    "wonderware": ([0, 0, 133, 16], [1]),
}


@pytest.mark.parametrize("scheme", PUBLISHED)
@pytest.mark.parametrize("named", [False, True])
def test_a_published_scheme_is_known_by_its_codes_or_its_name(used, scheme, named):
    good, bad = PUBLISHED[scheme]
    [found] = used(good + bad, heading="status", quality=scheme if named else None)
    assert found == [True] * len(good) + [False] * len(bad)


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ([GOOD, "OK (0x0)"], ["No communication, and no last value. StatusBadNoCommunication (0x80310000)",
                              "The value is uncertain. StatusUncertain (0x40000000)"]),
        (["Good", "GoodClamped", "Good [0x00000000]", "UncertainSensorCalibration"], ["BadSensorFailure", "Bad (0)"]),
        (["Good/Modified", "Suspect", "Suspect/Modified"], ["Bad/Modified"]),
        (["Questionable"], ["I/O Timeout", "Shutdown", "Pt Created", "No Data", "Scan Off", "Bad Input", "Out of Serv",
                            "Over Range", "Configure", "Intf Shut", "Calc Failed", "Substituted"]),
        (["Good_Backfill", "GOOD_DATA"], ["Uncertain_LastKnownValue", "Bad_Stale", "Error_IO", "OPC_BAD_DATA"]),
        (["{ok}", "{ok} @ def", "{alarm}", "{alarm,unackedAlarm}", "{ }"],
         ["{fault}", "{down}", "{alarm,stale}", "{null}", "{disabled}", "{overridden} @ 8"]),
        (["NULL", "", "No error"], ["Not connected"]),
    ],
    ids=["Telegraf", "OPC UA", "IP.21", "PI", "Ignition", "Niagara", "others"],
)  # fmt: skip
def test_words_mean_the_same_however_rare_the_good_ones_are(used, good, bad):
    assert used(good + bad * 5) == [[True] * len(good) + [False] * 5 * len(bad)]


@pytest.mark.parametrize(("good", "bad"), [(192, 0), (0, 0x80310000), (1, 0), (0, 2), (GOOD, "StatusBad (0x80000000)")])
@pytest.mark.parametrize("heading", ["quality", "Status"])
def test_a_tag_that_failed_for_a_whole_file_is_judged_by_the_other_files(used, caplog, good, bad, heading):
    for failed in random.Random(1).sample(range(5), 2):
        files = [[bad if tag == failed else good] * 4 for tag in range(5)]
        assert used(*files, heading=heading) == [[tag != failed] * 4 for tag in range(5)]
    assert "every quality is bad" in caplog.text


def test_nothing_but_zeros_is_asked_about_unless_something_tells_their_meaning(used, read_export):
    with pytest.raises(InputError, match=r"T1, line 1: Under 'quality', '0' is good in OPC UA and bad in .*--quality"):
        used([0] * 3)
    assert used([0] * 3, quality="opc-ua") == used([0] * 3, heading="StatusCode") == [[True] * 3]
    assert used([0] * 3, [0] * 3) == [[True] * 3] * 2
    with pytest.raises(InputError, match="No reading can be used"):
        used([0] * 3, [0] * 3, quality="opc-da")
    frozen = "time,value,quality\n2025-01-13,70,0\n2025-01-14,70,0\n"
    with pytest.raises(InputError, match="nothing tells which"):
        used(frozen, frozen)


@pytest.mark.parametrize(
    ("headings", "codes", "expected"),
    [
        ("STATUS,TRENDFLAGS", [0, 4, 8, 128, 192], [True, False, True, True, False]),
        ("Quality,QualityDetail", [1, 1, 0], [False, False, True]),
        ("dataintegrity", [0, 0, 192], [False, False, True]),
        ("IsGood", [0, 0, 1], [False, False, True]),
    ],
)
def test_headings_name_the_system(used, headings, codes, expected):
    assert used(codes, heading=headings) == [expected]


def test_files_of_two_systems_may_be_read_together(used):
    files = [192, 0, 24], [0, 1024, 0x80310000], single_tag([1, 0, 2], "Validity")
    assert used(*files) == [[True, False, False], [True, True, False], [True, False, False]]


@pytest.mark.parametrize(
    ("labels", "good"), [(["A", "A", "V"], "A"), (["Good", "Good", "Zz"], "Good"), ([0, 0, 255], "0"), ([7, 7, 9], "7")]
)
def test_an_unknown_label_is_refused_by_name_until_the_good_ones_are_given(used, labels, good):
    with pytest.raises(InputError, match=f"'{labels[-1]}'.*--quality"):
        used(labels)
    assert used(labels, quality=f"good={good}") == [[True, True, False]]
    assert used(labels, ignored=("Quality",)) == [[True] * 3]


def test_a_code_that_the_named_scheme_lacks_is_refused(used):
    with pytest.raises(InputError, match=r"the meaning of '192' in Aspen IP\.21 is not known"):
        used([0, 192], quality="ip21")
    with pytest.raises(InputError, match="--quality: 'opc' is not known"):
        used([0], quality="opc")


def test_one_torn_label_does_not_stop_a_long_file(used, caplog):
    assert used(["Good"] * 200 + ["Go"]) == [[True] * 200 + [False]]
    assert "The quality 'Go' is not known" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        f"name,time,Quality,T1,T2\nopc,2025-01-13,{GOOD},70,\nopc,2025-01-13,StatusBad (0x80000000),,50\n",
        "time,T1,Quality,T2,Quality\n2025-01-13,70,192,50,0\n",
        "time,T1,Status,T2,Status\n2025-01-13,70,Good,50,Bad\n",
        "time,T1,T2,T1.StatusCode,T2.StatusCode\n2025-01-13,70,50,0,2147483648\n",
        "when,what,x,Laatu\n2025-01-13,T2,50,Bad\n2025-01-13,T2,50,Bad\n2025-01-13,T1,70,Good\n",
    ],
)
def test_a_column_of_qualities_is_found_without_a_tags_name(read_export, text):
    assert [list(each.values()) for each in read_export(text, tags=TAGS).values()] == [[70], [None]]


def test_a_value_and_its_quality_may_both_follow_the_tags_name(read_export):
    tags = {"T": {"unit": "degC", "column": "T1_VALUE"}}
    readings = read_export("time,T1_VALUE,T1_QUALITY\n2025-01-13,70,192\n2025-01-14,0,24\n", tags=tags)
    assert list(readings["T"].values()) == [70, None]


@pytest.mark.parametrize(("heading", "cell"), [("status", "16"), ("Status", "Error"), ("quality", "0.97")])
def test_a_units_status_or_its_steams_quality_is_no_quality_of_the_readings(read_export, heading, cell):
    assert list(read_export(f"time,T1,T2,{heading}\n2025-01-13,70,50,{cell}\n", tags=TAGS)["T2"].values()) == [50]


def test_niagaras_alarm_beside_a_value_leaves_it_a_reading(read_export):
    text = "time;T1\n2025-01-13;95.5 °C {alarm,unackedAlarm}\n2025-01-14;70.5 °C {ok} @ 16\n2025-01-15;0.0 °C {stale}\n"
    assert list(read_export(text, tags=TAGS)["T1"].values()) == [95.5, 70.5, None]
