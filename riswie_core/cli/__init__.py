"""The riswie command."""
