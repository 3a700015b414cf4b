"""The algorithm `waterwright:sizenetwork`."""

from ...engine.jobs.size.declaration import SIZE
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class SizeNetwork(JobAlgorithm):
    """Chooses the least-cost pipe diameters that meet the design rules."""

    job = SIZE
    group_id = "design"
    keywords = mark("diameter,least cost,optimise,water,pipe")
