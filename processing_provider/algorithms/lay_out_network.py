"""The algorithm `waterwright:layoutnetwork`."""

from ...engine.jobs.layout.declaration import LAYOUT
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class LayOutNetwork(JobAlgorithm):
    """Chooses the streets to pipe, the service lines, the pressure zones and the diameters."""

    job = LAYOUT
    group_id = "design"
    keywords = mark("layout,route,streets,buildings,pressure zones,standpipes,water")
