"""The figures of the Learn page, one module a lesson."""
