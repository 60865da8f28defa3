# An IP backbone: GÉANT from SNDlib (Orlowski, Pióro, Tomaszewski and Wessäly, 2010), loaded through topohub.
# It needs the extra: pip install ".[datasets]". The data keeps its own licence.
# The routing, the size of a link and the utilisation limits are ILLUSTRATIVE, and not the operator's.
note: The topology and traffic are SNDlib's. The routing, link size and utilisation limits are illustrative.
network: topohub:sndlib/geant
scheme: reroute              # after a failure, every demand takes the shortest routes that remain
failures: [spans, nodes]     # any one cut, or any one router
routing:
  metric: hops               # or the name of a column of IGP costs
  split: hop                 # ECMP: equally over the next spans at each router
  directed: true             # each row of the traffic flows one way
demand_unit: 10000           # the traffic that fills one link
utilisation: {normal: 0.6, failure: 0.9}
candidates:
  route_factor: 1.0          # topohub's spans are straight lines, so the candidates are too
objectives: [links, distance]
output: ../results/ip
