"""Data that the release stored opens whole. What is analysed anew is held only to the planted truth."""

import pandas as pd
import pytest
from pytest import approx

from monitor.cli import main
from monitor.plant.loading import plant_from
from monitor.service.alert_review import Watch
from tests.released.stored import HERE, answers, cut_to, fill_bucket, plant_on, series, to_the_millisecond, unpack

KEPT_FROM = "2025-02-15"  # The release deleted the readings before this day.
STORED_TO, LAST_DAY = "2025-03-01 23:30", "2025-03-03"


class Released:
    """The release's data in `folder / "data"`, with what its API said and what the simulator planted."""

    def __init__(self, folder, way, request):
        self.data = folder / "data"
        unpacked = unpack("stored.tar.xz", folder / "unpacked")
        stored = unpacked / ("influxdb" if way == "influxdb" else "embedded")
        self.store = fill_bucket(stored, request.getfixturevalue("influx")) if way == "influxdb" else {}
        if way == "backup":
            assert main(["store", "restore", str(HERE / "backup.zip"), "--data", str(self.data)]) == 0
        else:
            (stored / "data").rename(self.data)
        self.answers = to_the_millisecond((stored / "answers.json").read_text())
        self.readings = pd.read_csv(unpacked / "readings.csv", index_col="time", parse_dates=True)
        self.planted = pd.read_csv(unpacked / "planted.csv", index_col="time", parse_dates=True).squeeze()


@pytest.fixture
def released(tmp_path, request):
    return Released(tmp_path, request.param, request)


@pytest.mark.parametrize("released", ["embedded", "backup", "influxdb"], indirect=True)
def test_readings_records_alerts_and_results_are_served_as_the_release_served_them(released, serve, webhook):
    client = serve(plant_from(plant_on(released.store, webhook.url)), data=released.data)
    for path, answer in answers(client).items():
        assert cut_to(released.answers[path], answer) == released.answers[path], path
    for tag, sent in released.readings[KEPT_FROM:STORED_TO].items():
        found = series(client.get(f"/api/v1/tags/{tag}/readings").json()["readings"], "value")
        assert found.to_dict() == sent.to_dict(), tag


@pytest.mark.parametrize("released", ["embedded", "influxdb"], indirect=True)
def test_the_service_goes_on_and_keeps_the_history_whose_readings_are_gone(released, serve, webhook, request):
    # A changed price makes every asset start again from its readings, as an upgrade does.
    plant = plant_on(released.store, webhook.url)
    plant["plant"]["heat_price"] = "45 /MWh"
    client = serve(plant_from(plant), data=released.data)
    service = client.app.state.service
    watch = Watch(service)

    def work():
        service.analyst.run()
        watch.review()
        for courier in service.couriers:
            courier.deliver(service.now())

    work()
    later = released.readings[STORED_TO:].stack().items()
    posted = [{"tag": tag, "time": time.isoformat(), "value": value} for (time, tag), value in later]
    client.post("/api/v1/readings", json={"readings": posted}).raise_for_status()
    work()
    assert all(each["time"] > LAST_DAY + "T20" for each in client.get("/api/v1/assets").json()["assets"].values())
    now = answers(client)

    fouling = series(now["/api/v1/assets/HX-01/series"]["series"], "fouling_resistance")
    whole_days = released.planted[:-1].drop(pd.Timestamp("2025-01-31", tz="UTC"))
    assert fouling[whole_days.index].tolist() == approx(whole_days.tolist(), abs=1e-5)
    (cleaning,) = now["/api/v1/assets/HX-01"]["cleanings"]
    assert (cleaning["time"], cleaning["note"]) == ("2025-01-31T06:00:00Z", 'Acid wash, "5 %"')
    past, present = (each for each in now["/api/v1/assets/SH-01"]["findings"] if each["cause"] == "air_binding")
    days = [(pd.Timestamp(time) - fouling.index[0]) / pd.Timedelta(days=1) for time in (past["start"], past["end"])]
    assert (days, present["end"]) == (approx([20.4, 23.1], abs=0.5), None)
    pump = series(now["/api/v1/assets/Насос 1/series"]["series"], "performance")
    assert pump[:"2025-03-02"].count() == 61
    assert pump[:5].mean() > pump[-5:].mean() + 0.03

    for path in (path for path in now if path.endswith(("/cleanings", "/doses"))):
        assert cut_to(released.answers[path], now[path]) == released.answers[path]
    alerts = {each["id"]: each for each in now["/api/v1/alerts"]["alerts"]}
    for old in released.answers["/api/v1/alerts"]["alerts"]:
        kept = ("subject", "cause", "state", "raised", "acknowledged")
        assert [alerts[old["id"]][key] for key in kept] == [old[key] for key in kept]
    # The release had told of the pump, and had not yet got its message about the air through.
    titles = [each["title"] for each in webhook.received]
    assert (sum("air binding" in each for each in titles), sum("Насос" in each for each in titles)) == (1, 0)

    if released.store:
        query = """SELECT "fouling_resistance" FROM "daily" WHERE "asset" = 'HX-01' AND "current" = 1"""
        influx, bucket = request.getfixturevalue("influx"), released.store["influxdb"]["bucket"]
        assert [row["fouling_resistance"] for row in influx.query(query, bucket)] == fouling.tolist()
