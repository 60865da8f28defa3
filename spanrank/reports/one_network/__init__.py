"""What `spanrank design` prints and writes."""
