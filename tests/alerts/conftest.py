from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from monitor.alerts.delivery import Courier, undelivered
from monitor.alerts.model import Condition
from monitor.alerts.plant_alerts import PlantAlerts
from monitor.alerts.recipients import recipients_of
from monitor.plant.loading import plant_from
from monitor.store.folder import DataFolder

START = datetime(2026, 1, 10, 8, tzinfo=UTC)


class Desk:
    """A book and its couriers on a clock that the test moves, with the default analysis every 5 minutes.

    With `real`, messages go to the routes' URLs. Without, they are kept in `sent`.
    """

    def __init__(self, path, real=False, **alerts):
        self.real = real
        site = {"name": "North", "timezone": "Europe/Kyiv"}
        self.plant = plant_from({"plant": site, "alerts": {"notify": {"shift": {"url": "json://localhost"}}} | alerts})
        self.folder, self.now, self.sent, self.tries, self.down = DataFolder(path), START, [], 0, set()
        self.restart()

    def restart(self):
        recipients = recipients_of(self.plant.alerts.notify)
        if not self.real:
            recipients = [replace(each, send=self._send) for each in recipients]
        self.alerts = PlantAlerts(self.folder, self.plant, recipients)
        self.couriers = [Courier(each, self.plant, self.alerts) for each in recipients]

    def _send(self, message):
        self.tries += 1
        if message.route in self.down:
            return "Connection refused."
        return self.sent.append(message)

    def run(self, minutes, *conditions, blind=False):
        for _ in range(minutes):
            troubles = undelivered(self.couriers, self.now)
            self.alerts.review([*conditions, *troubles], lambda alert: blind, self.now)
            for courier in self.couriers:
                courier.deliver(self.now)
            self.now += timedelta(minutes=1)

    @property
    def states(self):
        return [alert.state for alert in self.alerts.listing()]

    @property
    def titles(self):
        return [message.title for message in self.sent]


@pytest.fixture
def desk_with(tmp_path):
    desks = []

    def make(**alerts):
        desks.append(Desk(tmp_path / f"data{len(desks)}", **alerts))
        return desks[-1]

    yield make
    for desk in desks:
        desk.folder.close()


@pytest.fixture
def desk(desk_with):
    return desk_with()


@pytest.fixture
def fault():
    def make(cause="air_binding", priority="high", subject="SH-1", **rest):
        usual = {
            "scope": "plant",
            "asset": subject,
            "summary": "It is bad.",
            "action": "Open the vent.",
            "start": START,
        }
        return Condition(cause=cause, priority=priority, subject=subject, **usual | rest)

    return make
