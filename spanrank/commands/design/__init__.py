"""`spanrank design`: capacity for one network, by several methods or under several schemes."""
