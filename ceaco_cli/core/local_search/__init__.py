"""2-opt, Or-opt and Lin-Kernighan-style search over neighbour lists."""
