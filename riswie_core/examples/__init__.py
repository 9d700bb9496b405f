"""Seeded generators of the sample shapes."""
