"""The timetables of a study's variants, side by side."""

from itertools import pairwise

import networkx as nx
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..studies.results import Comparison
from .style import canvas, label, legend, spaced
from .track import line_between

_COLOURS = {"same": (0.6, 0.6, 0.6), "moved": (0.0, 0.45, 0.7), "added": (0.0, 0.6, 0.3), "dropped": (0.85, 0.25, 0.1)}


def timetable_changes(result: Comparison) -> Figure:
    """The last day of the first replication, with the trains that each variant adds, drops and moves."""
    table, sections = result.tables["timetables"], result.tables["sections"]
    names = [name for name in result.variants if name in set(table["variant"])] or result.variants[:1]
    columns, rows = min(len(names), 2), (len(names) + 1) // 2
    ends = None
    with canvas((12, 4.2 * rows + 0.4)) as figure:
        grid = list(figure.subplots(rows, columns, squeeze=False).flat)
        for axes, name in zip(grid, names, strict=False):
            track = sections[sections["variant"] == name]
            graph = nx.from_pandas_edgelist(track, "from_station", "to_station", ["length_km", "tracks"])
            km = line_between(graph, ends if ends and set(ends) <= set(graph) and nx.has_path(graph, *ends) else None)
            ends = next(iter(km)), next(reversed(km))
            for a, b in (pair for pair in pairwise(km) if graph.edges[pair]["tracks"] == 1):
                axes.axhspan(km[a], km[b], color="0.94", linewidth=0, zorder=0)
            termini = set()
            for (change, kind), own in table[table["variant"] == name].groupby(["change", "kind"]):
                lines = []
                for _, calls in own[own["station"].isin(km)].groupby("train"):
                    hours = calls[["arrival_minute", "departure_minute"]].to_numpy().ravel() / 60
                    places = calls["station"].map(km).to_numpy(float).repeat(2)
                    lines += [
                        list(zip(hours - 24 * day, places, strict=True)) for day in range(int(hours[-1] // 24) + 1)
                    ]
                    termini |= {calls["station"].iloc[0], calls["station"].iloc[-1]}
                style, width = "--" if change == "dropped" else "-", 1.8 if kind == "passenger" else 0.9
                axes.add_collection(
                    LineCollection(lines, colors=[_COLOURS[str(change)]], linewidths=width, linestyles=style)
                )
            named = [station for station in spaced(km, termini, 20) if station in termini] or list(ends)
            axes.set_yticks([km[station] for station in named], map(label, named), fontsize=8)
            axes.set_xticks(range(0, 25, 4), [f"{hour:02d}:00" for hour in range(0, 25, 4)], fontsize=8)
            axes.set(xlim=(0, 24), ylim=(1.005 * km[ends[1]], -0.005 * km[ends[1]]))
            axes.set_title(label(name), loc="left", fontweight="bold")
        for axes in grid[len(names) :]:
            axes.set_visible(False)
        legend(figure, _COLOURS, 4)
    return figure
