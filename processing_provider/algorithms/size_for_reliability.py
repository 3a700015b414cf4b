"""The algorithm `waterwright:sizeforreliability`."""

from ...engine.jobs.tradeoff.declaration import TRADEOFF
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class SizeForReliability(JobAlgorithm):
    """Finds the Pareto front of cost and reliability, up to a budget."""

    job = TRADEOFF
    group_id = "design"
    keywords = mark("budget,resilience,entropy,pareto,trade-off,diameter,water")
