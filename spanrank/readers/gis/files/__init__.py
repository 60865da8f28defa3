"""GIS files in, layers of points and lines out, in longitude and latitude."""
