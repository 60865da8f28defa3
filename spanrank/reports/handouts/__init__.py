"""The files that are handed on: the workbook and the GIS layer, with the report."""
