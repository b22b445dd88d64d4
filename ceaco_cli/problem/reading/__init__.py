"""From files and Python objects to instances, references and tours.

A container gives a `Grid` of typed cells, or nested lists and dictionaries that become one. The rules in
`matrix.py`, `pairs.py` and `points.py` then say what the grid is, and refuse one that two readings fit.
"""
