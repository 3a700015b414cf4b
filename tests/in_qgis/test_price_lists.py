"""Price lists that were once misread, and an old Excel workbook, through Processing."""

import pytest
from delivery.runs import FAULTS, PRICE_LISTS
from inputs.test_jaltantra import LEAST_COST, OLD_EXCEL
from qgis.core import QgsProcessingException, QgsVectorLayer


def inputs(fault):
    files = {"PIPES": "pipes.csv", "NODES": "nodes.csv", "CATALOGUE": "cat.csv"}
    return {key: str(FAULTS / fault / name) for key, name in files.items()}


@pytest.mark.parametrize(("fault", "settings", "cost"), PRICE_LISTS)
def test_the_least_cost(run, fault, settings, cost):
    given = {name.upper(): value for name, value in settings.items()}
    assert run("sizenetwork", **inputs(fault), **given)["TOTAL_COST"] == pytest.approx(cost)


def test_pn_40_is_a_question(run):
    with pytest.raises(QgsProcessingException, match="what pressure does the class"):
        run("sizenetwork", **inputs("pn40-false-proof"))


def test_a_jaltantra_workbook(run):
    prices = QgsVectorLayer(str(OLD_EXCEL), "prices")
    sized = run(
        "sizenetwork", NETWORK=str(OLD_EXCEL), CATALOGUE=prices, OUTPUT_PIPES="TEMPORARY_OUTPUT"
    )
    assert sized["TOTAL_COST"] == pytest.approx(LEAST_COST)
    assert sized["OUTPUT_PIPES"].featureCount() == 3
