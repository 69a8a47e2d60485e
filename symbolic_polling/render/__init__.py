"""Derivations as LaTeX, PDF, HTML, Markdown, terminal text and drawings."""

from symbolic_polling.render.files import write
from symbolic_polling.render.graph import to_graph
from symbolic_polling.render.notebook import to_markdown
from symbolic_polling.render.terminal import to_text
from symbolic_polling.render.tex import step_latex, to_latex
from symbolic_polling.render.web import to_html

__all__ = ["step_latex", "to_graph", "to_html", "to_latex", "to_markdown", "to_text", "write"]
