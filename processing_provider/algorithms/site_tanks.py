"""The algorithm `waterwright:sitetanks`."""

from ...engine.jobs.storage.declaration import STORAGE
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class SiteTanks(JobAlgorithm):
    """Chooses the tanks, towers, boosters and diameters of a branched network together."""

    job = STORAGE
    group_id = "design"
    keywords = mark("tank,tower,reservoir,booster,pump,storage,rural")
