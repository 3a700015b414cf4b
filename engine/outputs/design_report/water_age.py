"""The report's section on how long water stays in the network."""

from __future__ import annotations

import numpy as np

from ...model.text import tr
from ..html import Html, note, number, section, table
from ..study import Study

_OLDEST_SHOWN = 5
_STILL_RISING = 0.6  # of the run's length


def water_age(study: Study) -> Html:
    """Return the oldest water at the taps and in the tanks, or nothing if no age was worked out."""
    ages, period = study.water_ages, study.problem.period
    if ages is None or period is None:
        return Html()
    nodes, drawing = study.problem.network.nodes, study.drawing_nodes
    oldest = drawing[np.argsort(-ages[drawing], kind="stable")][:_OLDEST_SHOWN].tolist()
    tanks = [study.problem.network.node_index[duty.tank] for duty in study.problem.tanks]
    rows = [[tr("node {node}", node=nodes[n].id), number(ages[n], 1)] for n in oldest]
    rows += [[tr("tank {tank}", tank=nodes[n].id), number(ages[n], 1)] for n in tanks]
    remark = tr(
        "The greatest age on the last day of the run, at the nodes with demand that have the "
        "oldest water, and in each tank. All water starts the run fresh."
    )
    too_short = tr("Some ages may still be rising. Run for more hours to see where they settle.")
    is_rising = ages[[*oldest, *tanks]].max(initial=0) > _STILL_RISING * period.duration / 3600
    return section(
        tr("Water age"),
        table([tr("Where"), f"{tr('Age')}\nh"], rows),
        note(f"{remark} {too_short}" if is_rising else remark),
    )
