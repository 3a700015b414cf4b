"""The algorithm `waterwright:buildnetwork`."""

from ...engine.jobs.build.declaration import BUILD
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class BuildNetwork(JobAlgorithm):
    """Turns drawn lines into connected pipes and nodes."""

    job = BUILD
    group_id = "prepare"
    gives_inputs = True
    keywords = mark("topology,snap,split,connect,nodes,clean")
