"""`monitor study`: what-if calculations."""

import argparse
import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from monitor.cli.file_arguments import add_reading_options
from monitor.cli.output import check_outputs, check_report, show, table, wrapped
from monitor.cli.progress import Progress
from monitor.cli.readings import readings_from_files
from monitor.display import Display, printable
from monitor.errors import InputError
from monitor.plant.loading import load_plant
from monitor.service.analysing.stored import folder_plant_data
from monitor.service.page.study import render_study
from monitor.store.folder import require_data_folder
from monitor.studies.catalogue import STUDIES
from monitor.studies.plant_data import PlantData
from monitor.studies.result import StudyResult
from monitor.studies.wording import columns_of


def configure(parser: argparse.ArgumentParser) -> None:
    studies = parser.add_subparsers(required=True, metavar="STUDY")
    for name, study in STUDIES.items():
        command = studies.add_parser(name, help=study.question, description=study.question)
        command.set_defaults(study=study, asset=None, time_limit=None)
        command.add_argument("inputs", type=Path, nargs="?", metavar="FILE", help="the study's inputs, as YAML")
        command.add_argument("--plant", type=Path, help="the plant file")
        if "asset" in study.inputs.model_fields:
            command.add_argument("--asset", metavar="NAME", help="the asset to start from, in place of the file's")
        if "time_limit" in study.inputs.model_fields:
            command.add_argument("--time-limit", metavar="TIME", help="how long to search, such as 90 s or 5 min")
        measured = command.add_mutually_exclusive_group()
        measured.add_argument("--readings", type=Path, nargs="+", metavar="FILE", help="start from these readings")
        measured.add_argument("--data", type=Path, metavar="DIR", help="start from a data folder; its service may run")
        command.add_argument("--json", action="store_true", help="print the result as JSON, in SI units")
        command.add_argument("--report", type=Path, metavar="FILE", help="write the tables and plots as one HTML file")
        add_reading_options(command)


def run(options: argparse.Namespace) -> None:
    given = [path for path in (options.inputs, options.plant, *(options.readings or ())) if path]
    check_outputs([options.report] if options.report else [], given)
    check_report(options.report)
    limit = options.time_limit
    keys = {"asset": options.asset, "time_limit": f"{limit} s" if limit and limit[-1].isdigit() else limit}
    inputs = options.study.inputs.read(options.inputs, **{key: value for key, value in keys.items() if value})
    with ExitStack() as stack:
        plant_data = _plant_data(options, stack)
        progress = stack.enter_context(Progress(quiet=0))
        plant_data = replace(
            plant_data, listener=lambda at: progress.show(at.words + " Time used" * bool(at.share), at.share)
        )
        result = options.study.run(inputs, plant_data)
    if options.report:
        options.report.write_text(render_study(result, plant_data.display), encoding="utf-8")
    if options.json:
        print(json.dumps(result.model_dump(mode="json"), indent=2, allow_nan=False))
    else:
        show("".join(f"{printable(line).rstrip()}\n" for line in _lines(result, plant_data.display)))


def _plant_data(options: argparse.Namespace, stack: ExitStack) -> PlantData:
    if not options.plant:
        if options.readings or options.data or options.asset:
            raise InputError("--readings, --data and --asset need the plant file too. Give it with --plant.")
        return PlantData()
    plant = load_plant(options.plant, unused=("sources", "store", "service", "alerts"))
    if options.readings:
        return PlantData.from_readings(plant, readings_from_files(options, plant))
    if options.data:
        require_data_folder(options.data)
        return stack.enter_context(folder_plant_data(plant, options.data))
    return PlantData(plant)


def _lines(result: StudyResult, display: Display) -> Iterator[str]:
    yield result.title
    yield from wrapped(f"{result.start} Brackets hold 90 % bands.", 0)
    yield ""
    for sentence in result.answer:
        yield from wrapped(sentence, 0)
    yield from [""] * bool(result.figures)
    width = max((len(figure.label) for figure in result.figures), default=0)
    for figure in result.figures:
        yield f"  {figure.label:{width}}  {display.band(figure.value, figure.low, figure.high, figure.quantity)}"
    for each in (each for each in result.tables if each.rows):
        columns = {
            column.heading: [f"{value} ({band})" if band else value for value, band in column.cells]
            for column in columns_of(each, display)
        }
        yield from ("", each.title)
        yield from table(dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))[1:]
    yield ""
    for note in result.notes:
        yield from wrapped(f"Note: {note}", 0)
