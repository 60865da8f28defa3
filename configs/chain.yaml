# An invented chain of five sites. At what price of downtime does the span that closes the ring pay?
# docs/money.md follows it through. Every price is ILLUSTRATIVE.
note: The network is invented, and the prices are illustrative.
network:
  nodes: [[A, 0, 0], [B, 0, 100], [C, 100, 150], [D, 200, 100], [E, 200, 0]]   # name, x, y in km
  spans: [[A, B], [B, C], [C, D], [D, E]]
demands: uniform
scheme: dedicated
objectives: [cost, outage]
availability: {cuts_per_1000km: 2, repair_hours: 12}
costs:
  link: 2000
  link_per_length: 40
  build_per_length: 6000
  outage: 3000           # for one demand, down for one hour
  years: 10
output: ../results/chain
