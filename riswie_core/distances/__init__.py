"""RISWIE, its variants and its baselines."""
