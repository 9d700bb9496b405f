"""Poses that lay one shape over another."""
