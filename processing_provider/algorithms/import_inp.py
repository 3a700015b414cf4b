"""The algorithm `waterwright:importinp`."""

from ...engine.jobs.import_inp.declaration import IMPORT_INP
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class ImportInp(JobAlgorithm):
    """Reads an EPANET input file into layers."""

    job = IMPORT_INP
    group_id = "exchange"
    gives_inputs = True
    keywords = mark("epanet,inp,open,read,model")
