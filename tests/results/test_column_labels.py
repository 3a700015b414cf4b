"""Every result column has a name that a planner can read."""

import ast
import re
from pathlib import Path

from waterwright.engine.outputs import design_tables
from waterwright.processing_provider.column_labels import RESULT_LABELS, column_label

ENGINE = Path(design_tables.__file__).parents[1]
COLUMN = re.compile(r"ww_\w*[^\W_]")


def columns_in_the_engine():
    return {
        node.value
        for path in ENGINE.rglob("*.py")
        if "ww_" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and COLUMN.fullmatch(str(node.value))
    }


def test_every_result_column_has_a_label():
    """A new column needs a row in processing_provider/column_labels.py."""
    found = columns_in_the_engine()
    assert "ww_dn_mm" in found
    assert found - set(RESULT_LABELS) == {"ww_study"}  # the name of a table


def test_a_column_in_another_unit_is_labelled_with_that_unit():
    assert all(map(column_label, design_tables.COLUMNS_IN_UNITS))
    assert column_label("WW_P_PSI").alias == "Pressure (psi)"
    assert column_label("ww_cat12").alias == "Stored catalogue (12)"
    assert column_label("ww_sewer") is None
