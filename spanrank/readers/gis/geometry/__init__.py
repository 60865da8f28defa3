"""Lines on the globe, and what lies near them.

Distances are taken in space, between points on a sphere, so that no map projection bends them and the date line
is nowhere special. It needs only NumPy, so GeoJSON, KML and OFDS are read without the gis extra.
"""
