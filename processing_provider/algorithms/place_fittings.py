"""The algorithm `waterwright:placefittings`."""

from ...engine.jobs.fittings.declaration import FITTINGS
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class PlaceFittings(JobAlgorithm):
    """Places and prices valves, hydrants, air valves, washouts and joints."""

    job = FITTINGS
    group_id = "design"
    keywords = mark("valve,isolation,hydrant,air valve,washout,tee,bend,segment,water")
