"""Arrays, lists, dictionaries and data frames, be they from a file or from Python."""
