"""waterwright:exportinp"""

from ...engine.jobs.export_inp.declaration import EXPORT_INP
from ...engine.model.text import mark
from ..job_algorithm import JobAlgorithm


class ExportInp(JobAlgorithm):
    job = EXPORT_INP
    group_id = "exchange"
    keywords = mark("epanet,inp,save,write,model")
