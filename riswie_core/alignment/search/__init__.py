"""Finding the poses in which two shapes fit."""
