"""The algorithm `waterwright:planoperation`."""

from ...engine.jobs.operate.declaration import OPERATE
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class PlanOperation(JobAlgorithm):
    """Schedules a day's pumps and valves."""

    job = OPERATE
    group_id = "analyse"
    keywords = mark("pump,valve,schedule,tariff,energy,tank")
