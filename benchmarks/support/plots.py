"""Line plots, side by side, on a logarithmic scale."""

from pathlib import Path

Series = dict[str, dict[object, float]]


def draw(path: Path, unit: str, panels: list[tuple[str, str, Series]]) -> None:
    """Each panel is a title, the name of its x axis, and its lines."""
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(1, len(panels), figsize=(3 * len(panels) + 1, 3), squeeze=False)
    for axis, (title, x_name, series) in zip(axes[0], panels, strict=True):
        for label, points in series.items():
            axis.plot(
                list(map(str, points)), list(points.values()), "o-", label=label, markersize=4
            )
        axis.set(title=title, xlabel=x_name, yscale="log")
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(axis="y", alpha=0.3)
    axes[0][0].set_ylabel(unit)
    axes[0][-1].legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(path, dpi=100, bbox_inches="tight")
    print(f"\nPlot: {path}")
