"""Numbers as people write them."""


def rounded(value: float, digits: int = 3) -> str:
    """To this many significant digits, with an exponent only when it is very large or small."""
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"
