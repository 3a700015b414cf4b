"""The full bill of quantities, as a workbook with live formulas."""
