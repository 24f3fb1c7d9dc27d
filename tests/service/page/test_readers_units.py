"""A simulated heater that is fouled and has air in it, seen by readers who have chosen different units."""

import html
import re
from datetime import UTC, datetime, timedelta

from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from monitor.service.alert_review import Watch

US = "degF", "psi", "Btu/h", "MMBtu", "gpm", "lb/h", "hft2F/Btu"
METRIC = re.compile(r"\d (?:K|°C|[kM]W|[kM]Wh|kPa|bar|m³/h|t/h|kg/h|m²K/kW|W/m²K)\b")
VIEWS = "plant", "asset?name=HX", "alerts", "work-list", "instruments", "accounts", "logbook", "report"


def read(client, view, units=()):
    address = f"/api/v1/page/{view}{'&' if '?' in view else '?'}" + "&".join(f"unit={each}" for each in units)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", client.get(address).raise_for_status().text)).split())


def test_every_view_has_one_set_of_units_and_the_plants_own_can_change_with_no_new_analysis(serve):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(days=45)
    scenario = sim.Scenario(sim.STEAM_HEATER, fouling=sim.Linear(4e-6), events=(sim.Air(43, loss=0.4),), start=start)
    run = scenario.run(45, every=1800)
    plant = run.plant(cleaning={"fouling_limit": "2e-4 m2K/W"})
    client = serve(plant_from(plant))
    service = client.app.state.service
    service.folder.readings.append_series(run.readings)
    service.analyst.run()
    Watch(service).review()

    # 2e-4 m²K/W is 0.001136 h·ft²·°F/Btu.
    for view in ("asset?name=HX", "alerts", "report"):
        assert "against a limit of 0.200 m²K/kW" in read(client, view)
        assert "against a limit of 0.00114 h·ft²·°F/Btu" in read(client, view, US)
    assert {view: found for view in VIEWS if (found := METRIC.findall(read(client, view, US)))} == {}

    client = serve(plant_from(plant | {"plant": plant["plant"] | {"display_units": list(US)}}))
    for route in ("assets/HX", "alerts", "calendar.ics", "work-list.csv"):
        text = client.get(f"/api/v1/{route}").raise_for_status().text.replace("\r\n ", "")
        assert not METRIC.search(text), route
        assert "0.00114 h·ft²·°F/Btu" in text or route == "work-list.csv"
