"""The algorithm `waterwright:assessreliability`."""

from ...engine.jobs.reliability.declaration import RELIABILITY
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class AssessReliability(JobAlgorithm):
    """Rates a network by resilience, entropy, single-pipe failures and available fire flow."""

    job = RELIABILITY
    group_id = "analyse"
    keywords = mark("resilience,entropy,failure,criticality,fire,hydrant,water")
