"""How the bias and the variance of RISWIE and of W2 fall with the sample size."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.evidence.report import Report, panels
from riswie_core.distances.variants.registry import METHODS
from riswie_core.theory.sample_size import convergence

DIMENSIONS = (2, 3, 5, 10, 20)


def run(output: Path, *, sizes: Sequence[int], repeats: int) -> None:
    report = Report(output, "convergence", "Bias and variance against the sample size")
    report.say(
        f"Two samples of one standard Gaussian, {repeats} times at each n of {list(sizes)}. "
        "The true distance is 0. Each exponent is a slope on logarithmic axes, and its error one "
        "standard error of that fit."
    )
    axes = panels(2, 2)
    rows = []
    for column, method in enumerate(("riswie", "wasserstein")):
        title = METHODS[method].title
        for dimension in DIMENSIONS:
            found = convergence(method, dimension, sizes=sizes, repeats=repeats)
            row: dict[str, object] = {"Distance": title, "d": dimension}
            laws = {"Bias": found.bias, "Variance": found.variance}
            for panel, (quantity, law) in zip(axes[column::2], laws.items(), strict=True):
                row |= {
                    f"{quantity} exponent": law.exponent,
                    f"{quantity} error": law.exponent_error,
                }
                (line,) = panel.loglog(law.sizes, law.fitted)
                label = f"d = {dimension}: {law.exponent:.2f}"
                panel.loglog(law.sizes, law.values, "o", color=line.get_color(), label=label)
                panel.set(title=f"{quantity} of {title}", xlabel="n")
                panel.set_xticks(sizes, map(str, sizes))
                panel.set_xticks([], minor=True)
                panel.legend(fontsize=7)
            rows.append(row)
    for left, right in axes.reshape(2, 2):
        right.sharey(left)
        left.autoscale()
    report.table("exponents", "Fitted exponents", rows)
    report.plot("decay", axes[0].figure)
