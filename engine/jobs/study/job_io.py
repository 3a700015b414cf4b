"""What a job reads from a study, and how its results go back in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...disk.names import file_name_from, is_file_name
from ...model.table import Table
from ...outputs.completion import completed
from ..job import Input, InputKind, Job, Result
from ..registry import JOBS
from .content import (
    NETWORK_ROLES,
    CheckRecord,
    StudyContent,
    StudyDocument,
    StudyLayer,
    StudyScenario,
    as_stored,
)
from .settings import starts_from_streets

# The jobs whose pipes and nodes are the network from then on. Those of any other are an analysis.
CHANGE_THE_NETWORK = ("size", "tradeoff", "storage", "fittings", "build", "demand", "import_inp")
SERVED_BUILDINGS = "served_buildings"
RUN_PROBLEMS = "run_problems"  # those of the last job. The live check's are `problems`
# A layout's own layers stay true while sizes and rules change.
_OUTLIVE_EDITS = (SERVED_BUILDINGS, "services", "zones", "coverage")


def changes_network(job: Job) -> bool:
    """Whether a job's results replace the scenario's network."""
    return starts_from_streets(job) or job.name in CHANGE_THE_NETWORK


def input_role(job: Job, source: Input, content: StudyContent) -> str | None:
    """Return the role of the layer, raster or document that a job's input takes, if any."""
    name, scenario, layers = source.name, content.scenario, content.layers
    if source.kind is not InputKind.TABLE:
        held = content.rasters if source.kind is InputKind.RASTER else scenario.documents
        return name if name in held else None
    if name == "buildings" and SERVED_BUILDINGS in layers and not starts_from_streets(job):
        return SERVED_BUILDINGS
    if name == "shutoff_valves" and not source.optional and "fittings" in layers:
        return "fittings"  # they include the existing valves, and a new size moves none
    return name if name in layers and not scenario.is_stale(layers[name]) else None


def input_tables(job: Job, content: StudyContent) -> dict[str, Table]:
    """Return the tables that the study holds for a job, by the names of its inputs."""
    layers = content.layers
    sources = (source for source in job.inputs if source.kind is InputKind.TABLE)
    roles = {source.name: input_role(job, source, content) for source in sources}
    return {name: layers[role].table for name, role in roles.items() if role}


def input_files(job: Job, scenario: StudyScenario, folder: Path) -> dict[str, Path]:
    """Write the documents that a job reads into a folder, and return their paths."""
    paths = {}
    for name in (each.name for each in job.inputs if each.name in scenario.documents):
        paths[name] = written(scenario.documents[name], folder)
    return paths


def written(document: StudyDocument, folder: Path) -> Path:
    """Write a document into a folder. A name from someone else's study cannot lead out of it."""
    path = folder / Path(document.file_name.replace("\\", "/")).name
    if not is_file_name(path.name):  # it may come from another system
        path = folder / f"{file_name_from(path.stem)}.{file_name_from(path.suffix[1:])}"
    path.write_bytes(document.content)
    return path


def missing_inputs(job: Job, content: StudyContent) -> list[Input]:
    """List the inputs without which a job cannot run on this study."""
    needs = [each for each in job.inputs if not each.optional or each.name in ("pipes", "nodes")]
    tables = input_tables(job, content)
    return [
        each
        for each in needs
        if not (tables[each.name].rows if each.name in tables else input_role(job, each, content))
        and not (each.name == "nodes" and job.name == "build")
    ]


def with_result(
    job: Job, scenario: StudyScenario, inputs: Mapping[str, Table], result: Result
) -> StudyScenario:
    """Put a job's layers, files and verdict into the scenario that it ran on."""
    is_design = changes_network(job) and bool({"pipes", "nodes"} & result.tables.keys())
    layers, documents = dict(scenario.layers), dict(scenario.documents)
    if is_design:
        scenario = scenario.revised()
    if is_design and starts_from_streets(job):
        layers = {r: each for r, each in layers.items() if _is_data(r, each)}
        documents = {r: each for r, each in documents.items() if each.revision is None}
    elif is_design and "pipes" in result.tables:  # sources in layers of their own join the nodes
        for role in {"reservoirs", "tanks"} - result.tables.keys():
            layers.pop(role, None)
    for output in job.layers:
        role = _output_role(job, output.name, is_design)
        table = result.tables.get(output.name)
        if table is None or not table.rows:
            if role not in NETWORK_ROLES:
                layers.pop(role, None)
            continue
        if not output.by_default and role not in (*NETWORK_ROLES, "fittings"):
            continue
        lasts = role in (*NETWORK_ROLES, *_OUTLIVE_EDITS)
        title = role.capitalize() if role in ("pipes", "nodes") else output.label
        layers[role] = StudyLayer(
            as_stored(completed(table, inputs), table.name),
            title,
            output.style or (role if role in ("pumps", "valves") else None),
            None if lasts else scenario.revision,
        )
    for file in job.files:
        documents.pop(role := f"{job.name}/{file.name}", None)
        if content := result.files.get(file.name):
            documents[role] = StudyDocument(file.file_name, file.label, content, scenario.revision)
    scenario = replace(scenario, layers=layers, documents=documents)
    if is_design and "feasible" in result.summary:
        verdict = CheckRecord(scenario.revision, bool(result.summary["feasible"]), result.summary)
        # The new pipes hold only what this run used.
        return replace(scenario, verdict=verdict, dropped=frozenset())
    return scenario


def output_name(role: str) -> str:
    """Return the name that a job gives the layer which a study keeps under a role."""
    names = (
        output.name
        for job in JOBS
        for output in job.layers
        if role in (_output_role(job, output.name, is_design) for is_design in (True, False))
    )
    return next(names, role)


def _is_data(role: str, layer: StudyLayer) -> bool:
    return layer.revision is None and role not in (*NETWORK_ROLES, *_OUTLIVE_EDITS)


def _output_role(job: Job, name: str, is_design: bool) -> str:
    if name == "problems":
        return RUN_PROBLEMS
    if not is_design:
        return f"{job.name}_{name}"
    return SERVED_BUILDINGS if name == "buildings" else name
