"""What the rows of a table hold, whichever format they came from: coordinates, distances or pairs."""
