"""What users take away from the app or the command: tables, sets of files and the report."""
