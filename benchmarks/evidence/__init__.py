"""The experiments of the paper, rerun: `python -m benchmarks.evidence`."""
