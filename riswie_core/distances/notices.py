"""Python warnings that a distance can raise."""


class MethodWarning(UserWarning):
    """A method did not use the shapes as given: it sampled their points, or cut or padded axes."""
