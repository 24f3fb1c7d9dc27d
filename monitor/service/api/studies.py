"""The studies' routes. They change nothing, and are POSTs only because the inputs are a document."""

import asyncio
import time
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BeforeValidator

from monitor.errors import InputError
from monitor.service.analysing.stored import stored_plant_data
from monitor.service.page.study import render_study
from monitor.service.parts import Served
from monitor.studies.catalogue import STUDIES, Study
from monitor.studies.inputs import Inputs
from monitor.studies.progress import Progress, TimedInputs
from monitor.studies.result import StudyResult

router = APIRouter(prefix="/studies", tags=["Studies"])

_Format = Annotated[Literal["json", "html"], Query(description="With html, one file with the tables and the plots.")]
_Wait = Annotated[
    float | None,
    Query(ge=0, description="Seconds after which to answer 202 with the progress. Send the same again to go on."),
]
_LOOK_EVERY = 0.1  # Seconds.


def _add_route(name: str, study: Study) -> None:
    def read(body: object) -> Inputs:
        """So that a mistake gets the same message as in a study file."""
        try:
            if not isinstance(body, dict):
                raise InputError("The body must be a JSON object, sent with 'Content-Type: application/json'.")
            return study.inputs.of(body)
        except InputError as error:
            raise HTTPException(422, str(error)) from None

    def route(inputs: Inputs, service: Served, format: _Format = "json") -> Any:
        plant_data = stored_plant_data(service.plant, service.folder.results, service.folder.records)
        result = study.run(inputs, plant_data)
        return HTMLResponse(render_study(result, plant_data.display)) if format == "html" else result

    async def long_route(
        inputs: TimedInputs, service: Served, request: Request, format: _Format = "json", wait: _Wait = None
    ) -> Any:
        """It waits without a thread, of which the other routes have only so many."""
        inputs.check_currency(service.plant.currency)
        run, began = await run_in_threadpool(service.long_studies.ask, name, inputs), time.monotonic()
        while not run.ends_within(0):
            if (wait is not None and time.monotonic() - began >= wait) or await request.is_disconnected():
                return JSONResponse(run.progress.model_dump(), 202)
            await asyncio.sleep(_LOOK_EVERY)
        service.long_studies.forget(run)
        if format == "html":
            return HTMLResponse(await run_in_threadpool(render_study, run.outcome.result(), service.plant.display))
        return run.outcome.result()

    answers: dict[int | str, dict[str, Any]] = {200: {"content": {"text/html": {}}}}
    if long := issubclass(study.inputs, TimedInputs):
        answers[202] = {"model": Progress, "description": "The search goes on."}
    chosen = long_route if long else route
    chosen.__annotations__["inputs"] = Annotated[study.inputs, Body(), BeforeValidator(read)]
    add = router.post(f"/{name}", name=name, description=study.question, response_model=StudyResult, responses=answers)
    add(chosen)


for _name, _study in STUDIES.items():
    _add_route(_name, _study)
