# An optical backbone with 1+1 protection: nobel-eu from SNDlib (Orlowski, Pióro, Tomaszewski and Wessäly, 2010),
# loaded through topohub. It needs the extra: pip install ".[datasets]". The data keeps its own licence.
note: The topology and traffic are SNDlib's. The ducts and the link size are invented.
network: topohub:sndlib/nobel-eu
scheme: dedicated                 # every demand is carried in full on two routes
failures: [spans, risks, nodes]   # which share no span, no duct and no site
risks:                            # INVENTED: spans that leave a city in one duct
  - [risk, a, b, length]
  - [Paris north, Paris, London, 40]
  - [Paris north, Paris, Brussels, 40]
  - [Frankfurt south, Frankfurt, Munich, 25]
  - [Frankfurt south, Frankfurt, Strasbourg, 25]
demand_unit: 10                   # the traffic that fills one wavelength
candidates:
  route_factor: 1.0               # topohub's spans are straight lines, so the candidates are too
objectives: [distance, links]
output: ../results/optical
