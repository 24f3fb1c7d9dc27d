"""`monitor analyze`: the analysis on files of readings or on a collector's history, with no service and no store."""

import argparse
import json
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from monitor.analysis.context import Signature
from monitor.cli.file_arguments import add_plant_and_files
from monitor.cli.output import check_outputs, check_report, show
from monitor.cli.progress import Progress
from monitor.cli.readings import extent_of, readings_from_files, readings_from_sources
from monitor.cli.series_files import file_names, write_series
from monitor.cli.summary import monthly_performance, short_summary, summary
from monitor.district.days import StationDays
from monitor.district.peers import load_libraries
from monitor.errors import InputError
from monitor.plant.assessing import Executors, assess_plant, signatures_of
from monitor.plant.loading import load_plant
from monitor.plant.report import PlantReport
from monitor.results.series import AssetAnalysis
from monitor.service.analysing.workers import become_a_worker

_STATIONS_A_PROCESS = 50
_MOST_IN_FULL = 30  # Assets. At some twenty lines each, nobody reads more.


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_and_files(parser, without_files="; with none, the history in the plant's InfluxDB sources")
    parser.add_argument("--json", action="store_true", help="print the result as JSON, in SI units")
    parser.add_argument(
        "--all", action="store_true", help=f"print every asset; over {_MOST_IN_FULL} get only the work list otherwise"
    )
    parser.add_argument("--series", type=Path, metavar="DIR", help="write each asset's daily figures to DIR/ASSET.csv")
    parser.add_argument("--report", type=Path, metavar="FILE", help="write a report with charts, as one HTML file")


@contextmanager
def _executors(stations: int) -> Iterator[Executors]:
    """A process for each core, if there are enough stations to pay for starting them.

    One more fits the signatures. It loads scikit-learn at once, which takes as long as reading a small district.
    """
    count = min(os.cpu_count() or 1, stations // _STATIONS_A_PROCESS)
    if count < 2:
        yield Executors()
        return
    processes = partial(ProcessPoolExecutor, initializer=become_a_worker, initargs=(0,))
    # A forked process holds the pipes that were open before it. In this order, none waits for ever on one that died.
    with processes(1) as fitter:
        fitter.submit(load_libraries)
        pool = processes(count)

        def signatures(days: Mapping[str, StationDays]) -> dict[str, Signature]:
            found = fitter.submit(signatures_of, days).result()
            fitter.shutdown(wait=False)  # Its memory is of more use to the others.
            return found

        try:
            yield Executors(partial(pool.map, chunksize=_STATIONS_A_PROCESS // 10), signatures)
        except BrokenExecutor:
            raise OSError("A process of the analysis was killed, perhaps for want of memory.") from None
        finally:
            pool.shutdown(cancel_futures=True)


def run(options: argparse.Namespace) -> None:
    plant = load_plant(options.plant, unused=["store", "service", "alerts"] + ["sources"] * bool(options.readings))
    names = file_names(plant.assets) if options.series else {}
    files = {name: options.series / file for name, file in names.items()}
    check_outputs([*files.values(), *filter(None, [options.report])], [options.plant, *options.readings])
    if options.series:
        if options.series.is_file():
            raise InputError(f"--series: {options.series} is a file. Give a folder, which gets a file for each asset.")
        options.series.mkdir(parents=True, exist_ok=True)
    check_report(options.report)
    analyses, months, in_full = {}, {}, options.all or len(plant.assets) <= _MOST_IN_FULL
    by_month = in_full and not options.json
    with _executors(len(plant.stations)) as executors:
        readings = readings_from_files(options, plant) if options.readings else readings_from_sources(plant)
        with_series = bool(by_month or options.series or options.report)
        with Progress() as progress:
            for name, analysis in assess_plant(plant, readings, executors, with_series=with_series):
                if options.series:
                    write_series(files[name], analysis.daily)
                if by_month:
                    months[name] = monthly_performance(analysis.daily)
                # The series of a whole fleet would fill the memory, so no more is kept than will be used.
                reported = AssetAnalysis(analysis.assessment, analysis.daily, losses=analysis.losses)
                analyses[name] = reported if options.report else AssetAnalysis(analysis.assessment)
                progress.show("Analysing", len(analyses) / len(plant.assets))
    if options.report:
        from monitor.service.page.report import render_report

        options.report.write_text(render_report(plant, analyses), encoding="utf-8")
    assessments = {name: analysis.assessment for name, analysis in analyses.items()}
    if options.json:
        print(json.dumps(PlantReport.of(plant, assessments).model_dump(mode="json"), indent=2, allow_nan=False))
    else:
        extent = extent_of(readings, plant.display)
        show(summary(plant, extent, assessments, months) if in_full else short_summary(plant, extent, assessments))
