"""waterwright:sizeforreliability"""

from ...engine.jobs.tradeoff.declaration import TRADEOFF
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class SizeForReliability(JobAlgorithm):
    job = TRADEOFF
    group_id = "design"
    keywords = mark("budget,resilience,entropy,pareto,trade-off,diameter,water")
