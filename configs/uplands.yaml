# An invented network, drawn as in Google Earth. Which of five surveyed routes saves the most, if every
# demand has two routes that share no duct? docs/gis.md explains it.
network: uplands/routes.kmz
demands: uniform
scheme: dedicated
failures: [spans, risks]
risks: routes
candidates:
  list: uplands/surveyed.geojson
objectives: [distance]
