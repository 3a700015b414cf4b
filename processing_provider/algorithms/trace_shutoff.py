"""The algorithm `waterwright:traceshutoff`."""

from ...engine.jobs.shutoff.declaration import SHUTOFF
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class TraceShutoff(JobAlgorithm):
    """Finds the valves to close for a repair, and what goes dry."""

    job = SHUTOFF
    group_id = "analyse"
    keywords = mark("valve,isolation,trace,burst,break,repair,outage,customers,water")
