"""The axes on which a shape is compared."""
