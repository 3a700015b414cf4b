"""The algorithm `waterwright:checknetwork`."""

from ...engine.jobs.check.declaration import CHECK
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class CheckNetwork(JobAlgorithm):
    """Checks a network with given diameters against the design rules, in EPANET."""

    job = CHECK
    group_id = "analyse"
    keywords = mark("pressure,velocity,simulate,epanet,water")
