"""CSV, XLSX, XLS and ODS files as people save them."""

from .files import SPREADSHEET_SUFFIXES, WORKBOOK_SUFFIXES, read_table

__all__ = ["SPREADSHEET_SUFFIXES", "WORKBOOK_SUFFIXES", "read_table"]
