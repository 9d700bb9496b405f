"""Clusters, stacks, maps and scores for many shapes."""
