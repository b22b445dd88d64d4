"""The algorithms. `engine.search` runs one trial."""
