"""The tables of a report. Each is a `Table`, which every text format renders."""
