"""What is computed from runs: measures, effort, cautions, intervals, tests and ranks."""
