"""Draws accuracy and forgetting against buffer bytes. Usage: python plot.py FOLDER/curves.json buffer.png"""

import json
import sys
from pathlib import Path

from matplotlib import pyplot

STYLES = [dict(color="#ee6677", marker="s"), dict(color="#4477aa", marker="o"), dict(color="#228833", marker="^")]
MEASURES = dict(balancedAcc=("balanced accuracy, %", -1), forgetting=("forgetting, points", 1))


def draw(axes, curve, measure, goal):
    label, worse = MEASURES[measure]
    full = 100 * curve["full"][measure]
    megabytes = curve["full"]["bytes"] / 1e6
    axes.axhspan(full, full + worse, color="0.88", label="within a point of it")
    axes.axhline(full, color="0.3", linewidth=1)
    axes.plot(megabytes, full, "D", color="0.3", label="full replay")
    axes.axvline(goal * megabytes, color="0.3", linestyle=":", label=f"{goal:.0%} of its bytes")
    for (name, points), style, smallest in zip(curve["storages"].items(), STYLES, curve["smallest"], strict=True):
        line = [curve["empty"], *points]
        x, y = [point["bytes"] / 1e6 for point in line], [100 * point[measure] for point in line]
        axes.plot(x, y, label=name, markersize=4, **style)
        if smallest:
            ring = dict(markersize=12, markerfacecolor="none", color=style["color"])
            axes.plot(smallest["bytes"] / 1e6, 100 * smallest[measure], "o", **ring)
    axes.plot([], [], "o", markersize=12, markerfacecolor="none", color="0.3", label="smallest within, on both")
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.5)
    axes.set_xticks([0, 0.1, 1, 10], ["0", "0.1", "1", "10"])
    # The same span everywhere, so that noise does not look like an effect.
    axes.set_ylim(sorted([full + 6 * worse, full - 4 * worse]))
    axes.set(xlim=(-0.005, 70), ylabel=label, xlabel="buffer, MB", title=f"{curve['cohort']}, {curve['network']}")


study = json.loads(Path(sys.argv[1]).read_text())
pyplot.rcParams.update({"font.size": 11, "axes.titlesize": 11, "axes.spines.top": False, "axes.spines.right": False})
figure, rows = pyplot.subplots(len(study["curves"]), 2, figsize=(7.5, 14), layout="constrained")
for row, curve in zip(rows, study["curves"], strict=True):
    for axes, measure in zip(row, MEASURES, strict=True):
        draw(axes, curve, measure, study["goal"])
handles, labels = rows[0][0].get_legend_handles_labels()
order = [1, 0, *range(2, len(labels))]
figure.legend(
    [handles[i] for i in order], [labels[i] for i in order], loc="outside upper center", ncols=3, frameon=False
)
figure.savefig(sys.argv[2], dpi=100)
