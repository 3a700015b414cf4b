"""The algorithm `waterwright:allocatedemand`."""

from ...engine.jobs.demand.declaration import DEMAND
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class AllocateDemand(JobAlgorithm):
    """Gives nodes their demands from population, meters or buildings."""

    job = DEMAND
    group_id = "prepare"
    gives_inputs = True
    keywords = mark("population,meters,buildings,census,consumption")
