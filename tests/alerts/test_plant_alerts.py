import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor.alerts.plant_alerts import PlantAlerts
from monitor.errors import InputError
from monitor.store.logbook import Authorship

RAISED, CLEARED = "[High] North, SH-1: air binding", "[All clear] North, SH-1: air binding"


def test_an_urgent_fault_is_told_at_once_and_only_once(desk, fault):
    desk.now += timedelta(microseconds=900)
    desk.run(1, fault(evidence=["The vent is 14 K below saturation."]))
    assert desk.titles == [RAISED]
    desk.run(3000, fault())
    assert desk.titles == [RAISED]
    for part in ("It is bad.", "What to do: Open the vent.", "14 K below", "Since 2026-01-10 10:00 EET"):
        assert part in desk.sent[0].body


@pytest.mark.parametrize(("priority", "minutes"), [("medium", 15), ("low", 60)])
def test_lesser_faults_are_pending_for_their_hold_time(desk, fault, priority, minutes):
    desk.run(minutes, fault(priority=priority))
    assert (desk.states, desk.sent) == (["pending"], [])
    desk.run(1, fault(priority=priority))
    assert (desk.states, len(desk.sent)) == (["firing"], 1)


def test_the_plant_file_can_set_hold_and_clear(desk_with, fault):
    desk = desk_with(hold="3 min", clear="0 s")
    desk.run(3, fault())
    assert desk.states == ["pending"]
    desk.run(1, fault())
    desk.run(1)
    assert desk.titles == [RAISED, CLEARED]


def test_what_passes_within_its_hold_leaves_no_trace_and_its_id_is_not_used_again(desk, fault):
    desk.run(10, fault(priority="medium"))
    desk.run(1)
    assert (desk.states, desk.sent) == ([], [])
    desk.restart()
    desk.run(1, fault())
    assert desk.alerts.listing()[0].id == 2


def test_short_absences_do_not_resolve_an_alert(desk, fault):
    for _ in range(5):
        desk.run(5, fault())
        desk.run(15)
    assert desk.titles == [RAISED]
    desk.run(1)
    assert (desk.states, desk.titles) == (["resolved"], [RAISED, CLEARED])


def test_a_clock_that_is_set_back_does_not_hold_up_an_all_clear(desk, fault):
    desk.run(1, fault())
    desk.run(5)
    desk.now -= timedelta(hours=3)
    desk.run(16)
    assert desk.titles == [RAISED, CLEARED]


def test_a_chattering_fault_becomes_one_alert_after_its_first_return(desk, fault):
    for _ in range(12):
        desk.run(60, fault())
        desk.run(60)
    assert desk.titles == [RAISED, CLEARED, RAISED]
    desk.run(301)
    assert desk.titles == [RAISED, CLEARED, RAISED, CLEARED]


def test_a_start_that_shifts_is_the_same_alert(desk, fault):
    desk.run(1, fault())
    desk.run(1, fault(start=desk.now - timedelta(hours=5)))
    assert (desk.states, desk.titles) == (["firing"], [RAISED])


def test_each_suspect_sensor_has_its_own_alert_even_as_the_candidates_narrow(desk, fault):
    desk.run(1, fault("sensor_fault", tags=["TT1", "TT2"]), fault("sensor_fault", tags=["FT1"]))
    desk.run(60, fault("sensor_fault", tags=["TT2"]), fault("sensor_fault", tags=["FT1"]))
    assert [(alert.tags, alert.state) for alert in desk.alerts.listing()] == [(["FT1"], "firing"), (["TT2"], "firing")]
    assert len(desk.sent) == 2


def test_an_alert_that_cannot_be_judged_stays(desk, fault):
    desk.run(1, fault())
    desk.run(10)
    desk.run(600, blind=True)
    desk.run(10)
    assert (desk.states, desk.titles) == (["firing"], [RAISED])


def test_old_history_is_listed_and_neither_announced_nor_cleared(desk, fault):
    desk.run(1, fault(priority="low", historical=True))
    assert desk.states == ["firing"]
    desk.run(60)
    assert (desk.states, desk.sent) == (["resolved"], [])


def test_a_fault_from_history_is_announced_once_present_readings_bear_it_out(desk, fault):
    desk.run(60, fault(historical=True))
    desk.run(60, fault())
    assert desk.titles == [RAISED]


def test_a_rise_in_priority_is_told_needs_a_new_acknowledgement_and_the_all_clear_reaches_all(desk_with, fault):
    url = "json://localhost"
    desk = desk_with(
        notify={
            "pager": {"url": url, "priorities": ["high"]},
            "mail": {"url": url, "priorities": ["low"]},
            "it": {"url": url, "scope": "monitor"},
        }
    )
    desk.run(61, fault(priority="low"))
    desk.alerts.acknowledge(1, "Seen.", desk.now)
    for priority in ("high", "low", "high"):
        desk.run(5, fault(priority=priority))
    assert desk.alerts.listing()[0].acknowledged is None
    desk.run(16)
    assert [(each.route, each.title.split("]")[0]) for each in desk.sent] == [
        ("mail", "[Low"),
        ("pager", "[High"),
        ("pager", "[All clear"),
        ("mail", "[All clear"),
    ]


def test_a_shelved_fault_is_silent_even_if_it_returns_and_is_told_when_the_shelf_ends(desk, fault):
    desk.run(1, fault())
    desk.alerts.shelve(1, desk.now + timedelta(hours=2), "The valve is on order.", Authorship())
    desk.run(60)
    desk.restart()
    desk.run(60, fault())
    assert (desk.states, desk.titles) == (["firing", "resolved"], [RAISED])
    desk.run(60, fault())
    assert desk.titles == [RAISED, RAISED]


def test_an_alert_that_outlasts_its_shelf_is_told_again_once(desk, fault):
    desk.run(1, fault())
    desk.alerts.shelve(1, desk.now + timedelta(minutes=10), "", Authorship())
    desk.run(60, fault())
    assert [each.body.startswith("This was shelved") for each in desk.sent] == [False, True]


def test_a_restart_keeps_holds_notes_and_undelivered_messages(desk, fault):
    desk.down = {"shift"}
    desk.run(8, fault(), fault("blockage", "medium"))
    desk.alerts.acknowledge(1, "Олена відкриє вентиль", desk.now)
    before = desk.alerts.listing()
    desk.restart()
    assert desk.alerts.listing() == before
    desk.down = set()
    desk.run(8, fault(), fault("blockage", "medium"))
    assert desk.titles == [RAISED, "[Medium] North, SH-1: blockage"]


def test_alerts_go_out_while_the_disk_refuses_and_are_saved_when_it_recovers(desk, fault):
    with closing(sqlite3.connect(desk.folder.path / "alerts.db")) as other:
        other.execute("ALTER TABLE alerts RENAME TO away")
        desk.run(2, fault())
        assert desk.titles == [RAISED]
        assert "alerts.db" in desk.alerts.unsaved
        other.execute("ALTER TABLE away RENAME TO alerts")
    desk.run(1, fault())
    assert desk.alerts.unsaved is None
    desk.restart()
    desk.run(1, fault())
    assert desk.titles == [RAISED]


def test_a_newer_file_is_refused(desk):
    with closing(sqlite3.connect(desk.folder.path / "alerts.db")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer monitor"):
        PlantAlerts(desk.folder, desk.plant, [])


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.booleans(), st.sampled_from([1, 10, 20, 400]), st.booleans()), max_size=8))
def test_alerts_and_all_clears_alternate_whatever_the_faults_and_restarts(desk_with, fault, spells):
    desk = desk_with()
    for present, minutes, restart in spells:
        desk.run(minutes, *[fault()] * present)
        if restart:
            desk.restart()
    desk.run(400)
    assert desk.titles == [RAISED, CLEARED] * len(desk.states)
    assert bool(desk.states) == any(present for present, _, _ in spells)
