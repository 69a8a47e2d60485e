"""The dependency graph of an argument, drawn in layers as SVG or described for Graphviz."""

from __future__ import annotations

import textwrap
from html import escape
from itertools import pairwise
from statistics import fmean
from typing import Any

import networkx as nx

from symbolic_polling.errors import ExportError
from symbolic_polling.proof.steps import Argument, Verdict
from symbolic_polling.render.escape import printable
from symbolic_polling.render.outline import Entry, Outline

_COLOURS = {
    Verdict.PROVED: "#cfe9d4",
    Verdict.CHECKED: "#fdf0b8",
    Verdict.CITED: "#d5e3f7",
    Verdict.DEFINITION: "#eeeeee",
    Verdict.REFUTED: "#ff8f85",
    Verdict.UNDECIDED: "#ffc27a",
    Verdict.UNREAD: "#ffc27a",
}
_WIDE, _HIGH, _LANE, _GAP, _PITCH = 168, 58, 6, 16, 92  # in pixels


def _caption(entry: Entry) -> list[str]:
    name = "" if entry.prose else f"{entry.name} · "
    title = textwrap.wrap(printable(entry.step.title), 26, max_lines=2, placeholder="…")
    return [f"{name}{entry.step.verdict}", *title]


def _layers(graph: nx.DiGraph) -> tuple[list[list[Any]], list[list[Any]]]:
    """The nodes of each layer from left to right, and each edge as a path through the layers."""
    layers: list[list[Any]] = [list(nodes) for nodes in nx.topological_generations(graph)]
    depth = {node: at for at, nodes in enumerate(layers) for node in nodes}
    for node in reversed(list(depth)):  # a step that uses nothing stands just above its first use
        if graph.out_degree(node) and not graph.in_degree(node):
            layers[0].remove(node)
            depth[node] = min(depth[user] for user in graph[node]) - 1
            layers[depth[node]].append(node)
    paths, proper = [], nx.Graph()
    proper.add_nodes_from(graph)
    for start, end in graph.edges:
        lanes = [(start, end, at) for at in range(depth[start] + 1, depth[end])]
        for lane in lanes:
            layers[lane[2]].append(lane)
        paths.append([start, *lanes, end])
        nx.add_path(proper, paths[-1])
    for sweep in range(7):  # each node moves to the mean place of its neighbours
        for fixed, free in pairwise(layers[:: -1 if sweep % 2 else 1]):
            place = {n: (at + 0.5) / len(row) for row in (fixed, free) for at, n in enumerate(row)}
            pull = {n: [place[m] for m in proper[n] if m in place] or [place[n]] for n in free}
            free.sort(key=lambda node, pull=pull: fmean(pull[node]))  # type: ignore[misc]
    return layers, paths


def _svg(entries: dict[str, Entry], graph: nx.DiGraph) -> str:
    direct = nx.transitive_reduction(graph)
    graph.remove_edges_from([edge for edge in graph.edges if not direct.has_edge(*edge)])
    layers, paths = _layers(graph)
    spans = [[(_WIDE if node in entries else _LANE) + _GAP for node in nodes] for nodes in layers]
    width, height = max(map(sum, spans), default=_GAP), _PITCH * len(layers) or _GAP
    x, y = {}, {}
    for level, (nodes, span) in enumerate(zip(layers, spans, strict=True)):
        for at, node in enumerate(nodes):
            x[node] = (width - sum(span) + span[at]) // 2 + sum(span[:at])
            y[node] = level * _PITCH + _GAP
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11" '
        'text-anchor="middle" role="img">',
        "<title>Which steps each step uses</title>",
        '<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" '
        'orient="auto"><path d="M0 0L8 4L0 8z" fill="#666"/></marker>',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for path in paths:
        route = f"M{x[path[0]]} {y[path[0]] + _HIGH}"
        for above, below in pairwise(path):
            last = below in entries
            end = x[below] + last * max(-60, min(60, (x[above] - x[below]) // 4))
            middle = y[below] - (_PITCH - _HIGH) // 2
            route += f"C{x[above]} {middle} {end} {middle - 6 * last} {end} {y[below]}"
            route += "" if last else f"v{_HIGH}"
        lines.append(f'<path d="{route}" fill="none" stroke="#666" marker-end="url(#arrow)"/>')
    for label, entry in entries.items():
        caption = _caption(entry)
        top = y[label] + _HIGH // 2 + 11 - 7 * len(caption)
        lines += [
            f'<a href="#{entry.anchor}"><title>{escape(printable(entry.step.title))}</title>',
            f'<rect x="{x[label] - _WIDE // 2}" y="{y[label]}" width="{_WIDE}" height="{_HIGH}" '
            f'rx="6" fill="{_COLOURS[entry.step.verdict]}" stroke="#555"/>',
            *(
                f'<text x="{x[label]}" y="{top + 14 * at}" '
                f'font-weight="{"normal" if at else "bold"}">{escape(line)}</text>'
                for at, line in enumerate(caption)
            ),
            "</a>",
        ]
    return "\n".join([*lines, "</svg>\n"])


def _dot(entries: dict[str, Entry], graph: nx.DiGraph) -> str:
    def quoted(*lines: str) -> str:
        safe = (printable(line).replace("\\", "\\\\").replace('"', '\\"') for line in lines)
        return '"' + "\\n".join(safe) + '"'

    lines = ["digraph steps {", '  node [shape=box, style="rounded,filled"];']
    for label, entry in entries.items():
        look = f'label={quoted(*_caption(entry))}, fillcolor="{_COLOURS[entry.step.verdict]}"'
        lines.append(f"  {quoted(label)} [{look}];")
    lines += [f"  {quoted(used)} -> {quoted(user)};" for used, user in graph.edges]
    return "\n".join([*lines, "}\n"])


def to_graph(argument: Argument, suffix: str) -> str:
    """The steps, coloured by verdict, with an arrow from each to those that use it.

    ``".dot"`` has every arrow. ``".svg"`` leaves out those that a longer path implies.
    """
    draw = {"svg": _svg, "dot": _dot}.get(suffix.lower().removeprefix("."))
    if draw is None:
        raise ExportError(f"a graph cannot be drawn as {suffix!r}", "use .svg or .dot")
    entries = {entry.step.label: entry for entry in Outline(argument).entries}
    graph = argument.graph()
    graph.remove_nodes_from([node for node in graph if node not in entries])
    return draw(entries, graph)
