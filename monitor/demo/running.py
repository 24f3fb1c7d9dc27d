"""The demo from start to stop."""

import logging
from datetime import UTC, datetime
from pathlib import Path

from monitor.demo.district import SmallDistrict
from monitor.demo.history import catch_up, house_in, start_of
from monitor.demo.logbook import write_logbook
from monitor.demo.server import free_address, in_real_time
from monitor.plant.loading import plant_from
from monitor.service.access.listening import Listener
from monitor.service.startup import run_service
from monitor.store.folder import DataFolder, sole_use

log = logging.getLogger(__name__)


def run_demo(folder: Path, listener: Listener, influxdb: str | None) -> None:
    """Serve until SIGTERM or Ctrl-C. Past readings go straight into the store, and new ones come over OPC UA."""
    house, address = house_in(folder, datetime.now(UTC)), free_address()
    plant = plant_from(house.plant(address) | _store(influxdb))
    with DataFolder(folder, plant.store, plant.display) as data, sole_use(folder):
        log.info("Simulating the boiler house up to now.")
        catch_up(house, data, datetime.now(UTC))
        write_logbook(house, plant, data)
    with in_real_time(house, address):
        log.info("Its OPC UA server is at %s.", address)
        run_service(plant, folder, listener)


def run_district(folder: Path, listener: Listener, influxdb: str | None) -> None:
    """The same for the district, which has no OPC UA server."""
    district = SmallDistrict(start_of("district", folder, datetime.now(UTC)))
    plant = plant_from(district.plant(folder) | _store(influxdb))
    with DataFolder(folder, plant.store, plant.display) as data:
        with sole_use(folder):
            log.info("Simulating the district up to now.")
            district.catch_up(data, datetime.now(UTC))
        with district.day_by_day(data):
            run_service(plant, folder, listener)


def _store(influxdb: str | None) -> dict[str, object]:
    settings = {"url": influxdb, "bucket": "plant", "token": "${INFLUX_TOKEN:-}"}
    return {"store": {"influxdb": settings} if influxdb else {}}
