# Every candidate of the synthetic mesh200 network designed by lp, on workers from a Slurm queue.
# Set the queue and the interface for your site; docs/cluster.md explains each key.
note: mesh200 is a synthetic network with invented data.
network:
  nodes: mesh200/nodes.csv
  spans: mesh200/spans.csv
demands: mesh200/demands.csv
hop_limit: 10
candidates:
  route_factor: 1.2
methods: [lp]
prove: {time_limit: 7200}
cluster:
  kind: slurm
  jobs: 4
  cores: 8
  walltime: "04:00:00"
  # queue: compute
  # interface: ib0   # needed unless the workers run on the driver's own machine
output: ../results/mesh200-slurm
