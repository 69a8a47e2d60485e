"""HTML, Markdown, terminal text and graphs, and what all formats must show."""

import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from render import samples

from symbolic_polling import render
from symbolic_polling.errors import ExportError
from symbolic_polling.proof.steps import Verdict
from symbolic_polling.render.mathml import mathml

FORMATS = [render.to_latex, render.to_html, render.to_markdown, render.to_text]
SVG = "{http://www.w3.org/2000/svg}"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data

    def values(self, *names):
        return [value for name, value in self.attributes if name in names]


@pytest.mark.parametrize("export", FORMATS)
@pytest.mark.parametrize("verdict", ["refuted", "undecided", "unread", "checked"])
def test_a_step_that_is_not_established_stands_out(export, verdict):
    sound = samples.paper()
    weak = replace(sound["delta"], verdict=Verdict(verdict), reason="the particular reason")
    shown = export(replace(sound, steps=tuple(weak if s.label == "delta" else s for s in sound)))
    assert verdict.upper() in shown and "the particular reason" in shown
    assert "Proof." not in shown and "\\begin{proof}\n" not in shown
    assert verdict.upper() not in export(sound)


@pytest.mark.parametrize("export", FORMATS)
def test_a_counterexample_is_shown(export):
    assert re.search(r"Counterexample: rho\S+1 = 1/3", export(samples.refuted()))


@pytest.mark.parametrize("name", ["paper", "general", "hostile", "oversized"])
def test_html_is_self_contained_and_its_links_lead_somewhere(name):
    source = render.to_html(getattr(samples, name)())
    page = Page(source)
    assert "math" in page.tags
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert "@import" not in source and not re.search(r"url\((?!#)", source)
    anchors = ["#" + anchor for anchor in page.values("id")]
    assert len(set(anchors)) == len(anchors)
    assert set(page.values("href", "src")) <= set(anchors)


@pytest.mark.parametrize("name", ["paper", "general", "oversized"])
def test_no_latex_is_left_in_mathml(name):
    text = Page(render.to_html(getattr(samples, name)())).text
    assert not re.findall(r"\\[A-Za-z]+|&|\dpt", text)


@pytest.mark.parametrize(
    ("latex", "markup"),
    [
        (r"\sum_{i=1}^N x", "<munderover>"),
        ("a := b", ">:=</mo>"),
        (r"\pi_i''", ">′′</mi></msubsup>"),
        (r"\mathsf{ab}", "𝖻"),
        (r"\begin{pmatrix} a & b \\ c & d \end{pmatrix}", '<mo stretchy="true">(</mo><mtable>'),
    ],
)
def test_mathml_is_set_as_tex_would(latex, markup):
    assert markup in mathml(latex, display=True)


def test_users_text_stays_text():
    hostile = samples.hostile()
    assert "<script>alert(1)</script> &lt; **b**" in Page(render.to_html(hostile)).text
    assert "<script>" not in render.to_markdown(hostile)
    assert "**b**" not in render.to_markdown(hostile)
    assert "\x1b" not in render.to_text(hostile, full=True)
    drawing = ElementTree.fromstring(render.to_graph(hostile, ".svg"))
    assert "<script>" in "".join(drawing.itertext())


def test_text_gives_the_results_and_full_text_gives_everything():
    short, full = (render.to_text(samples.paper(), full=full) for full in (False, True))
    assert "Theorem 2. On wait [proved]" in short and "Lemma 1" not in short
    assert "Use (1) of Section 1." in full and "A. Author" in full


@pytest.mark.parametrize("width", [40, 100])
def test_text_keeps_to_its_width(width):
    lines = render.to_text(samples.oversized(), full=True, width=width).splitlines()
    assert max(len(re.sub("[\u0300-\u036f]", "", line)) for line in lines) <= width


def test_dot_has_every_arrow_and_svg_only_those_not_implied():
    argument = samples.paper()
    arrows = re.findall(r'"(\w+)" -> "(\w+)"', render.to_graph(argument, ".dot"))
    assert set(arrows) == {(used, step.label) for step in argument for used in step.uses}
    drawing = ElementTree.fromstring(render.to_graph(argument, ".svg"))
    assert len(drawing.findall(SVG + "a")) == 4
    assert len(drawing.findall(SVG + "path")) == len(arrows) - 1


def test_an_unknown_kind_of_drawing_is_refused():
    with pytest.raises(ExportError, match=r"use \.svg or \.dot"):
        render.to_graph(samples.paper(), ".png")
