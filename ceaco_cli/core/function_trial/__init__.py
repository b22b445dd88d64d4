"""The trial of an algorithm that is a function: keeping it to its budget, and counting what it does."""
