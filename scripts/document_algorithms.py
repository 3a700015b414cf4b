"""Write docs/algorithms.md from the algorithms themselves."""

from __future__ import annotations

import html
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
)

from waterwright.engine.jobs.registry import JOBS
from waterwright.processing_provider.algorithms import ALGORITHMS
from waterwright.processing_provider.provider import WaterwrightProvider

PAGE = Path(__file__).resolve().parents[1] / "docs" / "algorithms.md"
INTRODUCTION = """\
# Algorithms

<!-- Made by scripts/document_algorithms.py. Edit the jobs in engine/jobs, then run it. -->

Each algorithm is in the Processing Toolbox under **Waterwright**, and runs in models, in the batch
dialog and from `qgis_process`:

```
qgis_process run waterwright:sizenetwork -- PIPES=town.gpkg NODES=town.gpkg DEM=dem.tif \\
    MIN_PRESSURE=15 METHOD=split OUTPUT_PIPES=sized.gpkg REPORT=report.html
```

- A choice is given by its number or by its name. A GeoPackage given without `|layername=` supplies
  the layer that is named after the parameter.
- An output that is not asked for is not written. Files are replaced only once all are complete,
  and never when they are also an input. Database tables cannot be taken back if a later one fails.
- When no design meets the rules, the closest is still written, the log says why in red, and
  `FEASIBLE` is false.
- Selections, filters and unsaved edits count. [Inputs](inputs.md#limits) gives the size limits.
- On the command line, `MIN_PRESSURE` is `--min-pressure`, and in the
  [Python API](python-api.md) it is `min_pressure`. The other names follow the same pattern.
"""
HEADER = ["| Name | What it is | Default |", "|---|---|---|"]


def cell(text: object) -> str:
    """Make text safe for one cell of a Markdown table."""
    return " ".join(str(text).split()).replace("|", "\\|").replace("<", "&lt;")


def row(algorithm: QgsProcessingAlgorithm, parameter: QgsProcessingParameterDefinition) -> str:
    """Write a parameter's row: its name, meaning and default."""
    meaning, default = (
        f"**{parameter.description()}.** {parameter.help()}",
        parameter.defaultValue(),
    )
    if isinstance(parameter, QgsProcessingParameterEnum):
        jobs = [algorithm.job] if hasattr(algorithm, "job") else JOBS
        options = (option for job in jobs for option in job.options)
        option = next(each for each in options if each.name.upper() == parameter.name())
        choices = ", ".join(f"{n} `{value}`" for n, (value, _) in enumerate(option.choices))
        meaning, default = f"{meaning} One of {choices}.", option.default
    if isinstance(default, bool):
        default = "yes" if default else "no"
    shown = f"{default:g}" if isinstance(default, float) else default
    return (
        f"| `{parameter.name()}` | {cell(meaning)} | {cell(shown if shown is not None else '')} |"
    )


def is_advanced(parameter: QgsProcessingParameterDefinition) -> bool:
    """Tell whether a parameter is an input that the dialog folds away."""
    flagged = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
    return bool(flagged) and not parameter.isDestination()


def section(algorithm: QgsProcessingAlgorithm, shared: Sequence[str]) -> Iterator[str]:
    """Yield the lines on one algorithm, leaving out the rows that are `shared`."""
    job = getattr(algorithm, "job", None)
    command = f", `waterwright {job.command}` as a command, or `api.{job.name}`" if job else ""
    yield from (f"## {algorithm.displayName()}", "", f"`waterwright:{algorithm.name()}`{command}.")
    for paragraph in html.unescape(algorithm.shortHelpString()).splitlines():
        yield from ("", paragraph)
    rows = {each.name(): row(algorithm, each) for each in algorithm.parameterDefinitions()}
    yield from ("", *HEADER, *(each for each in rows.values() if each not in shared))
    for output in algorithm.outputDefinitions():
        if output.name() not in rows:
            yield f"| `{output.name()}` | Result: {cell(output.description())} | |"
    if common := [f"`{name}`" for name, each in rows.items() if each in shared]:
        yield from ("", f"Also these [shared parameters](#shared-parameters): {', '.join(common)}.")
    yield ""


def page(provider: WaterwrightProvider) -> str:
    """Write the whole page.

    Advanced parameters of several algorithms are listed once, at its end.
    """
    names = [each().name() for each in ALGORITHMS]
    algorithms = [provider.algorithm(name) for name in (*names, "designfromlines")]
    advanced = Counter(
        row(algorithm, parameter)
        for algorithm in algorithms
        for parameter in algorithm.parameterDefinitions()
        if is_advanced(parameter)
    )
    shared = [each for each, uses in advanced.items() if uses > 1]
    lines = [INTRODUCTION]
    for algorithm in algorithms:
        lines += section(algorithm, shared)
    return "\n".join([*lines, "## Shared parameters", "", *HEADER, *shared, ""])


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication([], False)
    provider = WaterwrightProvider()
    provider.register()
    PAGE.write_text(page(provider), "utf-8")
    application.exitQgis()
