"""Lists today's names in the form of `interface.txt`, one to a line."""

import contextlib
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from fastapi.testclient import TestClient
from pydantic import AliasChoices, BaseModel

import monitor
from monitor import units
from monitor.cli import main
from monitor.equipment import KINDS
from monitor.plant.loading import plant_from
from monitor.plant.model import Plant
from monitor.plant_schema.dosing_point import DOSING_ROLES
from monitor.service.access.tokens import Tokens
from monitor.store.health import SourceHealth
from monitor.studies.catalogue import STUDIES
from tests.released.stored import unpack

_VARIABLE = re.compile(r"\b(?:MONITOR|OPCUA|INFLUX|XDG)_[A-Z_]+\b")
_NOT_IN_THE_SCHEMA = ("/", "/docs", "/openapi.json")


def declared() -> set[str]:
    """What can be listed with nothing running."""
    found = {*_commands([]), *_variables(), *_keys("plant ", Plant)}
    for name, kind in KINDS.items():
        found |= {*_keys(f"plant assets.{name}.", kind)}
        found |= {f"role {name} {role}" for role in kind.roles}
    for name, study in STUDIES.items():
        found |= {*_keys(f"study {name} ", study.inputs)}
    found |= {f"role dosing {role}" for role in DOSING_ROLES}
    return found | {f"unit {symbol}" for quantity in units.QUANTITIES for symbol in units.symbols(quantity)}


def served(folder: Path, influx, serve) -> set[str]:
    """What a service gives for an exchanger that was cleaned and dosed, a steam heater with air, and an evaporator."""
    file, readings = unpack("kinds.tar.xz", folder) / "kinds.yaml", str(folder / "kinds.csv")
    bucket = influx.new_bucket()
    plant = json.loads(file.read_text()) | {"store": {"influxdb": bucket}}
    plant["assets"] = {name: plant["assets"][name] for name in ("exchanger", "heater", "evaporator")}
    plant["tags"] = {tag: plant["tags"][tag] for each in plant["assets"].values() for tag in each["sensors"].values()}
    file.write_text(json.dumps(plant))
    _printed(["import", str(file), readings, "--data", str(folder / "data")])
    client = serve(plant_from(plant), data=folder / "data")
    client.app.state.service.folder.report_sources([SourceHealth("plc", True, 1, 0, 1, 1.0)])
    client.app.state.service.analyst.run()
    found = {*_routes(client.get("/openapi.json").json()), *_series(client)}
    found |= {f"route GET {path}" for path in _NOT_IN_THE_SCHEMA if client.get(path).is_success}
    for what, column in (("tag", "tagKey"), ("field", "fieldKey")):
        for measurement in (row["name"] for row in influx.query("SHOW MEASUREMENTS", bucket["bucket"])):
            rows = influx.query(f'SHOW {what} KEYS FROM "{measurement}"', bucket["bucket"])
            found |= {f"influxdb {measurement} {what} {row[column]} {row.get('fieldType', '')}".strip() for row in rows}
    return found


def _printed(words: list[str]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        assert main(words) == 0
    return text.getvalue()


def _commands(words: list[str]) -> Iterator[str]:
    text, command = _printed([*words, "--help"]), " ".join(["command monitor", *words])
    yield command
    yield from (f"{command} {flag}" for flag in re.findall(r"(?<![\w-])--[a-z][\w-]*", text.partition("\n\n")[0]))
    for word in re.findall(r"^    ([a-z][\w-]*)(?:  |$)", text.partition("\npositional arguments:")[2], re.M):
        yield from _commands([*words, word])


def _variables() -> Iterator[str]:
    """Those that the source names, and those whose names the service puts together."""

    class Asked(dict):
        def get(self, name, default=None):
            return self.setdefault(name, default)

    Tokens.from_environment(names := Asked())
    for path in Path(monitor.__file__).parent.rglob("*.py"):
        names |= dict.fromkeys(_VARIABLE.findall(path.read_text(encoding="utf-8")))
    return (f"variable {name}" for name in names)


def _keys(prefix: str, annotation: object) -> Iterator[str]:
    """Each key by its path, and each word that a key takes."""
    if get_origin(annotation) is Literal:
        yield from (f"{prefix.removesuffix('.')} = {word}" for word in get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            alias = field.validation_alias or name
            for key in alias.choices if isinstance(alias, AliasChoices) else [alias]:
                yield f"{prefix}{key}"
                yield from _keys(f"{prefix}{key}.", field.annotation)
    else:
        for inner in get_args(annotation):
            yield from _keys(prefix, inner)


def _routes(schema: dict) -> Iterator[str]:
    def fields(prefix: str, node: dict) -> Iterator[str]:
        if "$ref" in node:
            node = schema["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        yield from (f"{prefix.removesuffix('.')} = {word}" for word in node.get("enum", ()))
        for name, inner in node.get("properties", {}).items():
            yield f"{prefix}{name}"
            yield from fields(f"{prefix}{name}.", inner)
        for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
            if isinstance(inner, dict):
                yield from fields(prefix, inner)

    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            yield (route := f"route {method.upper()} {path}")
            yield from (f"{route} ?{each['name']}" for each in operation.get("parameters", ()) if each["in"] == "query")
            bodies = {code: each for code, each in operation["responses"].items() if code.startswith("2")}
            if "/studies/" not in path:  # Those take the keys of a study file.
                bodies["takes"] = operation.get("requestBody", {})
            for code, body in bodies.items():
                yield from fields(
                    f"{route} {code} ", body.get("content", {}).get("application/json", {}).get("schema", {})
                )


def _series(client: TestClient) -> Iterator[str]:
    for name, result in client.get("/api/v1/assets").json()["assets"].items():
        assert result["status"] != "error", result["notes"]
        for step in ("day", "hour"):
            heading = client.get(f"/api/v1/assets/{name}/series.csv?step={step}").text.splitlines()[0]
            yield from (f"series {result['kind']} {step} {column}" for column in heading.split(","))
