"""The parts of the Stacks page."""
