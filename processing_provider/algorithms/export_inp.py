"""The algorithm `waterwright:exportinp`."""

from ...engine.jobs.export_inp.declaration import EXPORT_INP
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class ExportInp(JobAlgorithm):
    """Writes network layers as an EPANET input file."""

    job = EXPORT_INP
    group_id = "exchange"
    keywords = mark("epanet,inp,save,write,model")
