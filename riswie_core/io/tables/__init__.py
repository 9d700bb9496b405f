"""Cell tables, and everything else that is read as rows and columns."""
