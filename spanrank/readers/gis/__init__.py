"""Fibre routes from a GIS: points and lines in, spans, junctions and shared ducts out. See `docs/gis.md`."""

from spanrank.readers.gis.attributes import layer_grid
from spanrank.readers.gis.ducts import beside_spans, shared_ducts
from spanrank.readers.gis.layers import is_gis
from spanrank.readers.gis.review import write_review
from spanrank.readers.gis.routes import read_routes
from spanrank.readers.gis.surveyed import surveyed_routes

__all__ = ["beside_spans", "is_gis", "layer_grid", "read_routes", "shared_ducts", "surveyed_routes", "write_review"]
