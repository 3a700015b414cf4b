"""The algorithm `waterwright:designscheme`."""

from ...engine.jobs.scheme.declaration import SCHEME
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class DesignScheme(JobAlgorithm):
    """Designs the tanks, feed mains, pumps, distribution mains and fittings in one run."""

    job = SCHEME
    group_id = "design"
    keywords = mark("scheme,spring,borehole,tank,pump,rising main,streets,buildings,rural,water")
