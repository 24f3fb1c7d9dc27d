"""Every study, under the name that the command and the API know it by."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.results.sentences import all_in_units
from monitor.studies.capacity.inputs import CapacityInputs
from monitor.studies.capacity.study import capacity
from monitor.studies.cases import RatingInputs
from monitor.studies.dosing_trial.inputs import DosingTrialInputs
from monitor.studies.dosing_trial.study import dosing_trial
from monitor.studies.flue_gas import FlueGasInputs, flue_gas
from monitor.studies.inputs import Inputs
from monitor.studies.low_grade.inputs import LowGradeInputs
from monitor.studies.low_grade.study import low_grade
from monitor.studies.network.inputs import NetworkInputs
from monitor.studies.network.study import network
from monitor.studies.pinch import PinchInputs, pinch
from monitor.studies.plant_data import PlantData
from monitor.studies.plates import PlatesInputs, plates
from monitor.studies.rating import rating
from monitor.studies.result import StudyResult
from monitor.studies.schedule.inputs import ScheduleInputs
from monitor.studies.schedule.study import schedule
from monitor.studies.water import WaterInputs, water


@dataclass(frozen=True)
class Study:
    question: str
    inputs: type[Inputs]
    work: Callable[[Any, PlantData], StudyResult]

    def run(self, inputs: Inputs, plant_data: PlantData) -> StudyResult:
        """The sentences are in the plant's units, and `all_in_units` puts them in others. Raises `InputError`."""
        inputs.check_currency(plant_data.plant.currency)
        with np.errstate(all="ignore"):  # What cannot be worked out is unknown in the result.
            result = self.work(inputs, plant_data)
        return all_in_units(result.model_copy(update={"inputs": inputs.as_written()}), plant_data.display)


STUDIES = {
    "rating": Study("What does a unit deliver at other flows and temperatures?", RatingInputs, rating),
    "plates": Study("Which corrugation gives the most duty and wall shear?", PlatesInputs, plates),
    "pinch": Study("How much heat could the plant's streams recover?", PinchInputs, pinch),
    "low-grade": Study("What could the waste heat serve, and when would that pay?", LowGradeInputs, low_grade),
    "network": Study("Which exchangers would recover the heat at the least cost?", NetworkInputs, network),
    "flue-gas": Study("What would a condensing stage recover, and when would it pay?", FlueGasInputs, flue_gas),
    "water": Study("What does each treatment cost, and how much surfactant does it take?", WaterInputs, water),
    "schedule": Study("When should each unit be cleaned, in one plan for the plant?", ScheduleInputs, schedule),
    "capacity": Study("Will the plant carry its load in winter, and what must be cleaned?", CapacityInputs, capacity),
    "dosing-trial": Study("Which trial would show whether a surfactant works?", DosingTrialInputs, dosing_trial),
}
