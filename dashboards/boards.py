"""The dashboards. They name no asset or tag, and each kind of equipment gets one from its own list of charts."""

from grafana_foundation_sdk.builders import dashboard, table, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.dashboard import (
    DashboardCursorSync,
    DashboardLinkType,
    DataTransformerConfig,
    MatcherConfig,
)

from dashboards.parts import (
    AMBER,
    BLUE,
    GREY,
    RED,
    Column,
    Query,
    among,
    choice,
    converted,
    draw_band,
    draw_line,
    grafana_unit,
    listing,
    marks,
    plot,
    step_choice,
)
from monitor.display import title_of
from monitor.equipment import KINDS
from monitor.results.series import Chart

_NOW = '"current" = 1'
_OF_ASSET = f"{_NOW} AND {among('asset')}"
_AHEAD = "now+6M"  # A dashboard that draws the forecast must reach into the future, or none of it shows.
_DATE, _AGE = "time:YYYY-MM-DD", "dateTimeFromNow"
_LINK = "/d/monitor-${__data.fields.Kind}?var-asset=${__data.fields.Asset:percentencode}"

_SEVERITIES = {
    "0": ("ok", GREY), "1": ("stopped", GREY), "2": ("no data", AMBER), "3": ("attention", AMBER), "4": ("error", RED),
}  # fmt: skip
_STATUS = Column("Status", '"severity"', words=_SEVERITIES)
_PERFORMANCE = Column("Performance", '"performance"', "fraction")
_CLEANLINESS = Column("Cleanliness", '"cleanliness"', "fraction")
_TWO_WORDS = "Cleanliness counts the deposit alone. Performance is the present state, faults included."
_LOSS = Column("Loss a day", '"loss_per_day"', "money")
_NEXT_CLEANING = Column("Next cleaning", '"clean_on"', unit=_DATE)
_AS_OF = Column("As of", '"as_of"', unit=_AGE)
_VERDICTS = {
    "slows": ("slows fouling", GREY), "removes": ("removes old deposit", GREY), "no_effect": ("has no effect", GREY),
    "worsens": ("makes fouling worse", AMBER), "undetermined": ("cannot be told yet", GREY),
}  # fmt: skip
_VERDICT = Column("Surfactant", '"dosing"', words=_VERDICTS)
_FINDING = (
    Column("Priority", '"priority"', words={"high": ("high", RED), "medium": ("medium", AMBER), "low": ("low", GREY)}),
    Column("Finding", '"summary"', prose=True),
    Column("Could also be", '"alternatives"'),
    Column("Action", '"action"', prose=True),
)


def _board(uid: str, title: str, since: str, until: str = "now", menu: str = "monitor") -> dashboard.Dashboard:
    board = dashboard.Dashboard(title).uid(f"monitor-{uid}").tags([menu]).time(since, until).refresh("1m").readonly()
    for name, tag in (("Plant", "monitor"), ("Equipment", "monitor-equipment")):
        link = dashboard.DashboardLink(name).type(DashboardLinkType.DASHBOARDS).tags([tag])
        board.link(link.as_dropdown(tag != "monitor").placement(None))  # The SDK's default hides it in a menu.
    return board.tooltip(DashboardCursorSync.CROSSHAIR)


def _assets(condition: str) -> dashboard.QueryVariable:
    """SHOW TAG VALUES would also list assets that have left the plant file."""
    present = f'SELECT "asset", "severity" FROM "status" WHERE {_NOW} AND {condition}'
    return choice("asset", "Asset", f'SELECT "asset" FROM ({present})')


def _select(columns: dict[str, str], quantity: str, measurement: str) -> str:
    selected = ", ".join(Column(name, f'"{field}"', quantity).selected for name, field in columns.items())
    return f'SELECT {selected} FROM "{measurement}" WHERE {_OF_ASSET} AND $timeFilter'


def _chart(chart: Chart) -> timeseries.Panel:
    columns = {"measured": chart.measured} | ({"expected": chart.expected} if chart.expected else {})
    columns |= dict(zip(("low", "high"), chart.band or (), strict=False))
    # Only what is compared with an expected value is sure to be known hour by hour.
    queries = [_select(columns, chart.quantity, "${step}" if chart.expected else "daily")]
    fouling = chart.measured == "fouling_resistance"
    if fouling:
        ahead = {"forecast": "resistance", "forecast low": "low", "forecast high": "high"}
        limit = converted('last("fouling_limit")', chart.quantity)
        from_today_on = "$timeFilter GROUP BY time(1d) fill(previous)"
        queries += [
            _select(ahead, chart.quantity, "forecast"),
            f'SELECT {limit} AS "limit" FROM "status" WHERE {_OF_ASSET} AND {from_today_on}',
        ]
    panel = plot(chart.title, grafana_unit(chart.quantity), *queries)
    draw_line(panel, "measured", BLUE)
    if chart.expected:
        draw_line(panel, "expected", GREY, dashed=True)
        panel.description("Expected is what a sound, clean unit would show at the same conditions.")
    if chart.band:
        draw_band(panel, "low", "high", BLUE)
        words = f" {_TWO_WORDS}" * (chart.measured in ("cleanliness", "performance"))
        panel.description(f"The band holds the true value nine times in ten.{words}")
    if fouling:
        draw_line(panel, "forecast", GREY, dashed=True)
        draw_band(panel, "forecast low", "forecast high", GREY)
        draw_line(panel, "limit", AMBER)
    return panel


def _with_events(board: dashboard.Dashboard) -> dashboard.Dashboard:
    asset = among("asset")
    return (
        board.annotation(marks("Cleanings", BLUE, "cleanings", asset, "source", "note"))
        .annotation(marks("Open findings", RED, "findings", f'{asset} AND "open" = 1', "cause", "summary"))
        .annotation(marks("Past findings", GREY, "findings", f'{asset} AND "open" = 0', "cause", "summary", "end"))
    )


def _of_asset(title: str, *columns: Column) -> table.Panel:
    return listing(
        title, columns, f'"status" WHERE {_OF_ASSET}', about="A dash stands for what cannot be told."
    ).height(4)


def plant() -> dashboard.Dashboard:
    asset = Column("Asset", '"asset"', link=_LINK)
    why = Column("Why", '"headline"', prose=True)
    assets = listing(
        "Assets",
        [
            asset,
            _STATUS,
            why,
            _CLEANLINESS,
            _PERFORMANCE,
            _LOSS,
            _NEXT_CLEANING,
            _VERDICT,
            _AS_OF,
            Column("Kind", '"kind"'),
        ],
        f'"status" WHERE {_NOW}',
        about=f"{_TWO_WORDS} Money is the plant's.",
        order="Status",
    )
    # The table's own sort, by status, keeps this order among equals.
    assets.with_transformation(
        DataTransformerConfig("sortBy", options={"sort": [{"field": "Loss a day", "desc": True}]})
    )
    findings = listing(
        "Open findings",
        [Column("Asset", '"asset"'), *_FINDING],
        f'"findings" WHERE {_NOW} AND "open" = 1',
        about="Empty when all is well.",
        time=Column("Since", "time", unit=_AGE),
        order="Since",
    )
    trend = f'SELECT "performance" FROM "daily" WHERE {_NOW} AND $timeFilter GROUP BY "asset"'
    return (
        _board("plant", "Plant", "now-1y")
        .with_panel(assets.height(12))
        .with_panel(findings.height(9))
        .with_panel(plot("Performance", "percentunit", trend, alias="$tag_asset").span(24))
    )


def equipment(kind: str) -> dashboard.Dashboard:
    charts = KINDS[kind].charts
    fouls = any(chart.measured == "fouling_resistance" for chart in charts)
    title = title_of(kind)
    board = _with_events(_board(kind, title, "now-1y", _AHEAD if fouls else "now", "monitor-equipment"))
    board.with_variable(_assets(f"\"kind\" = '{kind}'")).with_variable(step_choice())
    band = Column("at least", '"performance_low"', "fraction"), Column("at most", '"performance_high"', "fraction")
    shares = (*[_CLEANLINESS] * fouls, _PERFORMANCE, *band)
    board.with_panel(_of_asset("Now", _STATUS, *shares, _LOSS, _AS_OF, Column("Notes", '"notes"', prose=True)))
    if fouls:
        why = Column("Advice", '"cleaning_advice"', prose=True), Column("Forecast", '"forecast"', prose=True)
        board.with_panel(_of_asset("Cleaning", _NEXT_CLEANING, *why))
    for chart in charts:
        board.with_panel(_chart(chart).span(24 if len(charts) % 2 and chart is charts[0] else 12))
    findings = listing(
        "Findings",
        [Column("Until", '"end"', unit=_DATE), *_FINDING, Column("Evidence", '"evidence"', prose=True)],
        f'"findings" WHERE {_OF_ASSET}',
        about="Past and open ones. An open one has no end.",
        time=Column("From", "time", unit=_DATE),
        order="From",
    )
    return board.with_panel(findings.height(10))


def dosing() -> dashboard.Dashboard:
    dosed = "\"dosing\" != ''"
    verdicts = listing(
        "Does the surfactant work?",
        [
            Column("Asset", '"asset"'),
            _VERDICT,
            Column("Rate ratio", '"rate_ratio"', "fraction"),
            Column("at least", '"rate_ratio_low"', "fraction"),
            Column("at most", '"rate_ratio_high"', "fraction"),
            Column("Why", '"dosing_explanation"', prose=True),
        ],
        f'"status" WHERE {_NOW} AND {dosed}',
        about="The rate ratio is deposition with the surfactant over that without. Empty if no asset is dosed.",
    )
    board = _with_events(_board("dosing", "Dosing", "now-1y", _AHEAD)).with_panel(verdicts)
    board.with_variable(_assets(dosed))
    for chart in KINDS["exchanger"].charts:
        if chart.measured in ("fouling_resistance", "dose"):
            board.with_panel(_chart(chart).span(24))
    return board


def _health(title: str, selected: str, measurement: str, tag: str) -> timeseries.Panel:
    """The service reports once a minute, so an empty step of two minutes is a real gap."""
    query = f'SELECT {selected} FROM "{measurement}" WHERE $timeFilter GROUP BY time($__interval), "{tag}" fill(null)'
    return plot(title, "none", query, alias=f"$tag_{tag}").interval("2m").span(8)


def instruments() -> dashboard.Dashboard:
    sources = listing(
        "Sources",
        [
            Column("Connection", '"connected"', words={"1": ("connected", GREY), "0": ("down", RED)}),
            Column("Tags", '"tags"'),
            Column("Failing", '"tags_failing"'),
            Column("Silent for", '"silence"', unit="s"),
            Column("Problem", '"problem"', prose=True),
        ],
        '"sources" WHERE $timeFilter GROUP BY "source" ORDER BY time DESC LIMIT 1',
        about="The service reports each source once a minute. An old report means that the service is down.",
        time=Column("Reported", "time", unit=_AGE),
    )
    qualities = {"0": ("good", GREY), "1": ("uncertain", AMBER), "2": ("bad", RED), "3": ("bad", RED)}
    latest = listing(
        "Last readings",
        [Column("Value", '"value"'), Column("Quality", '"quality"', words=qualities)],
        '"readings" WHERE $timeFilter GROUP BY "tag" ORDER BY time DESC LIMIT 1',
        about="A tag with no reading in the period has no value and no age.",
        time=Column("Read", "time", unit=_AGE),
    )
    described = f'SELECT "tag", "unit" AS "Unit", "description" AS "Description" FROM "instruments" WHERE {_NOW}'
    latest.with_target(Query(described, refId="B", resultFormat="table"))
    # The join adds the table's name to that of a column, so the time gets its heading before that.
    layouts = {"A": {"renameByName": {"Time": "Read"}}, "B": {"excludeByName": {"Time": True}}}
    latest.transformations(
        [
            *(
                DataTransformerConfig("organize", filter_val=MatcherConfig("byRefId", query), options=layout)
                for query, layout in layouts.items()
            ),
            DataTransformerConfig("joinByField", options={"byField": "tag", "mode": "outerTabular"}),
            DataTransformerConfig("organize", options={"renameByName": {"tag": "Tag"}}),
        ]
    )
    history = (
        f'SELECT mean("value") FROM "readings" WHERE {among("tag")} AND "quality" < 2 AND $timeFilter '
        'GROUP BY time($__interval), "tag" fill(none)'
    )
    return (
        _board("instruments", "Instruments", "now-24h")
        .with_variable(choice("tag", "Tags", 'SHOW TAG VALUES FROM "readings" WITH KEY = "tag"', several=True))
        .with_panel(sources.height(5))
        .with_panel(_health("Readings a second", 'non_negative_derivative(max("readings"), 1s)', "sources", "source"))
        .with_panel(_health("Failing tags", 'max("tags_failing")', "sources", "source"))
        .with_panel(_health("Readings waiting for InfluxDB", 'max("waiting")', "outbox", "host"))
        .with_panel(latest.span(12).height(14))
        .with_panel(plot("The chosen tags, in their own units", "none", history, alias="$tag_tag").height(14))
    )


def as_files() -> dict[str, str]:
    """Each dashboard's JSON, by file name."""
    files = {}
    for board in (plant(), dosing(), instruments(), *map(equipment, KINDS)):
        built = board.build()
        for number, panel in enumerate(built.panels or [], start=1):
            panel.id_val = number
        text = JSONEncoder(indent=1, sort_keys=True, ensure_ascii=False).encode(built)
        files[f"{built.uid.removeprefix('monitor-')}.json"] = text + "\n"
    return files
