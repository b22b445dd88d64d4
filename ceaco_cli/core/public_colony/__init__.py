"""The public `Colony`, with the exact trails and the candidates behind it."""
