import json

import nbformat
import pytest
import sympy as sp

import symbolic_polling as polling
from symbolic_polling.cli import main

TIME = {"distribution": "exponential", "mean": 1}
MODEL = polling.load(
    {
        "discipline": "gated",
        "queue": [{"arrival_rate": a, "service": TIME, "switchover": TIME} for a in "ab"],
    }
)
PAPER = r"""\documentclass{article}
\newcommand{\E}[1]{\mathbb{E}\left[#1\right]}
\newcommand\slack{1-\rho}
\newcommand{\load}[1][i]{\rho_{#1}}
\def\be{\begin{equation}}\def\ee{\end{equation}}
\DeclareMathOperator{\Var}{Var}
\begin{document}
It costs 5\% or \$3, for $N = 7$. % $$ r = 0 $$
\be \E{C} = \frac r\slack, \label{eq:cycle} \ee
\begin{align}
  \E{V_i} &= \load \E{C} \nonumber \\ % = 0
          &= \frac{\load}{\slack} \label{eq:slip} \\
          &= \left( \frac{\load^2}{\slack} \right. \notag \\
          &\quad \left. + \frac{\load (1 - \load)}{\slack} \right), \quad i = 1, \ldots, N. \tag{7}
\end{align}
\begin{eqnarray*} r &=& r_1 + r_2 \\ -\rho &=& -\load[1] - \load[2] \end{eqnarray*}
\begin{multline} \rho r = \rho r_1 \\ - r_2 + (1 + \rho) r_2 \end{multline}
\begin{align*} \Var(B_1) &= 1, & r &= 2 && \text{by \eqref{eq:cycle}} \end{align*}
\begin{verbatim} $$ r = 0 $$ \end{verbatim}
\[ r = 2 +
   \unknown \]
\begin{gather} \begin{split} r &= 1 \\ &+ 1 \end{split} \\ r = 3 \end{gather}
\end{document}
$$ r = 0 $$
"""


def written(tmp_path, name, text, **how):
    path = tmp_path / name
    path.write_text(text, **{"encoding": "utf-8", **how})
    return path


def rows(report):
    return [(finding.line, finding.verdict) for finding in report]


@pytest.mark.parametrize("how", [{}, {"encoding": "utf-16", "newline": "\r\n"}])
def test_a_paper(tmp_path, how):
    report = MODEL.verify(written(tmp_path, "paper.tex", PAPER, **how))
    assert rows(report) == [
        *((9, "proved"), (11, "proved"), (12, "refuted"), (13, "proved")),
        *((16, "proved"), (16, "proved"), (17, "proved"), (18, "proved"), (18, "proved")),
        *((20, "unread"), (22, "proved"), (22, "refuted")),
    ]
    assert [finding.label for finding in report][:5] == ["eq:cycle", *["eq:slip"] * 2, "7", None]
    assert "line 21, column 4" in report[9].reason


def test_included_files(tmp_path):
    written(tmp_path, "macros.tex", r"\def\two{2}")
    written(tmp_path, "part.tex", "\n\n\\[ r = \\two \\] \\input{part}")
    path = written(tmp_path, "main.tex", "\\input macros\n\\input{part.tex}\n\\include{lost}")
    found = [(f.file.rsplit("/")[-1], f.line, f.verdict) for f in MODEL.verify(path)]
    assert found == [
        ("part.tex", 3, "proved"),
        ("part.tex", 3, "unread"),
        ("main.tex", 3, "unread"),
    ]


@pytest.mark.parametrize("body", [r"\a", r"\a\a", r"x\a"])
def test_an_endless_macro(body):
    report = MODEL.verify(rf"\def\a{{{body}}} $$ r = \a $$ $$ r = 2 $$")
    assert report.verdicts == ["unread", "proved"]


@pytest.mark.parametrize(
    "preamble",
    [
        r"\def\x{2} {\def\x{3}} \begingroup\def\x{4}\endgroup",
        r"\def\x{3} {\gdef\x{2}}",
        r"\def\y{2} \edef\x{\y} \def\y{3}",
        r"\newif\ifa \ifa \def\x{3} \[ r = 0 \] \else \def\x{2} \fi",
        r"\newif\ifa \atrue \ifa \def\x{2} \else \def\x{3} \fi",
        r"\def\x{2} \iffalse \ifx a b \fi \[ r = 0 \] \fi",
        r"\providecommand{\rho}{3} \def\x{2\rho/(a+b)}",
        r"\let\old\frac \renewcommand{\frac}[2]{\old{#2}{#1}} \def\x{\frac24}",
        r"\makeatletter \def\my@x{2} \def\x{\my@x} \makeatother",
        r"\NewDocumentCommand{\y}{O{1} m}{#1 + #2} \def\x{\y{1}}",
        r"\usepackage{amsmath, own}",
    ],
)
def test_macros_mean_what_they_mean_in_tex(tmp_path, preamble):
    written(tmp_path, "own.sty", r"\newcommand{\x}{2}")
    text = r"\newenvironment{eq}{\[}{\]} \begin{eq} r = \x \end{eq}"
    assert MODEL.verify(written(tmp_path, "a.tex", preamble + text)).verdicts == ["proved"]


def test_a_macro_that_turns_on_an_open_test_is_not_guessed():
    assert MODEL.verify(r"\ifx ab \def\x{2} \else \def\x{3} \fi \[r = \x\]").verdicts == ["unread"]


def test_markdown_and_notebooks(tmp_path):
    text = "100% sure, $u := 2r$:\n\n$$\nu = 4\n$$\n\n```\n$$r = 0$$\n```\n```math\nu = 5\n```\n"
    assert rows(MODEL.verify(written(tmp_path, "note.md", text))) == [
        *((1, "definition"), (4, "proved"), (11, "refuted"))
    ]
    cells = [nbformat.v4.new_code_cell("'$$r = 0$$'"), nbformat.v4.new_markdown_cell(text)]
    path = written(tmp_path, "note.ipynb", nbformat.writes(nbformat.v4.new_notebook(cells=cells)))
    assert [(f.cell, f.line) for f in MODEL.verify(path)] == [(2, 1), (2, 4), (2, 11)]
    with pytest.raises(polling.PollingError, match="not a notebook"):
        MODEL.verify(written(tmp_path, "bad.ipynb", "[1]"))


def test_plain_text_and_sympy():
    text = "# loads\nρ = ρ₁ + ρ₂  # all\n\nrho = a + b\n    = 2*a\nno claim here\n"
    assert rows(MODEL.verify(text)) == [(2, "proved"), (4, "proved"), (5, "refuted"), (6, "unread")]
    a, b, rho = sp.symbols("a b rho")
    assert MODEL.verify(sp.Eq(rho / 2, 0.5 * a + b / 2)).verdicts == ["proved"]
    assert MODEL.verify(sp.Eq(MODEL.evaluate("E[C]"), 2 / (1 + rho))).verdicts == ["refuted"]
    with pytest.raises(polling.PollingError, match="no claim"):
        MODEL.verify(a + b)


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        (r"$$r = 1$$ $$+ 1$$", ["proved"]),
        (r"$$E[C] = r$$ $\cdot \frac{1}{1-\rho}$", ["proved"]),
        (r"$$r = 2$$ which equals $$= 3$$", ["proved", "refuted"]),
        (r"$$r = 2\delta$$ where $\delta := 1$.", ["proved", "definition"]),
        (r"$$r = 2\delta.$$ Now let $\delta := 1$.", ["refuted", "definition"]),
        (r"$$r = 2 = \frac{1}{2 + \what} = 3 = 4$$", ["proved", "unread", "unread", "refuted"]),
        (r"$$\rho_1 = \rho_2 = \rho/2 \text{ in the symmetric case}$$", ["undecided", "unread"]),
        (r"$$r = 2$$ $$ r = 3", ["proved", "unread"]),
        (r"so $r = 3$ if $\rho < 1/2$ and $E[C] = r$", ["refuted"]),
        (r"$$ r^2 $$", []),
        (r"$$ k_{j,k}^{(i)} := r, \quad i, j, k = 1, \dots, N $$", ["definition"]),
        (r"$$ t_1 = 1, t_2 = 2 $$", ["undecided"] * 2),
        (r"$$\rho_i = \Bigl\{a \text{if } i = 1, \\ b \text{otherwise}\Bigr\}$$", ["proved"]),
        (r"For $i = 1$, the load is $$\rho_i = a$$ So $$\rho_i = a$$", ["proved", "refuted"]),
        (r"$$\rho_i + \rho_j = \rho$$ for $i \neq j$.", ["proved"]),
        (r"For $i = 1$ it holds. In general $$\rho_i = a$$", ["refuted"]),
        (r"\[ 2r = 4 \Rightarrow r = 2 \iff r - 2 = 1 \]", ["proved", "proved", "refuted"]),
        (r"\[ a = b \implies \rho = 2a \]", ["undecided"] * 2),
        (r"\[ \rho = 2a, \quad a = b \]", ["undecided"] * 2),
        (r"Assume $a = b$. Then \[ \rho = 2a \]", ["undecided"]),
        (r"Assume $a = b$. Then \[ \rho = 3a \]", ["refuted"]),
        (r"Let hats mean $\rho = 1$. Then \[ \hat\rho_1 = 2 \]", ["refuted"]),
        (r"Let $u = 2\rho$. Then \[ r = 3 \]", ["refuted"]),
        (
            r"In the symmetric case \[ \rho = 2a \] In general \[ \rho = 2a \]",
            ["undecided", "refuted"],
        ),
        (r"\[ \mu = 2 b^{(1)}/b^{(2)} \text{ if } \delta = 1 \]", ["undecided"]),
        (r"\begin{align} r = 2 \\ -r = -2 \end{align}", ["undecided"] * 2),
        (r"\[ \begin{cases} r = 2 \\ r = 3 \end{cases} \]", ["proved", "refuted"]),
        (r"$$\eqalign{ r &= 2 \cr &= 3}$$", ["proved", "refuted"]),
        (r"\begin{align} r &= 3 && \text{(Little's law)} \end{align}", ["refuted"]),
        (r"\[ \rho = 2a \quad \text{(equal rates)} \]", ["undecided"]),
        (r"\begin{empheq}[box=\fbox]{align} r &= 3 \end{empheq}", ["refuted"]),
    ],
)
def test_where_a_formula_ends(text, verdicts):
    assert MODEL.verify(text).verdicts == verdicts


def test_the_authors_letters():
    text = "% symbolic-polling: \\Phi = \\beta\n$$ \\Phi_1(s) = 1/(1+s) $$ $$ E[Z] = \\rho/(1-r) $$"
    assert MODEL.verify(text).verdicts == ["proved", "undecided"]
    names = {"Z": "C_1", "r": "rho", "rho": "r"}
    assert MODEL.verify(text, names=names).verdicts == ["proved", "proved"]


def test_the_command(tmp_path, capsys):
    def run(text, *more):
        status = main(["verify", "gated", str(written(tmp_path, "a.txt", text)), *more])
        return status, capsys.readouterr()

    status, output = run("r = r_1 + r_2", "--json")
    (claim,) = json.loads(output.out)["claims"]
    assert (status, claim["line"], claim["verdict"]) == (1, 1, "refuted")
    assert claim["counterexample"]["parameters"]["N"] == "3"
    status, output = run("\nr = r_1 + r_2", "--queues", "2")
    assert status == 0 and "a.txt:2: proved: r = r₁ + r₂" in output.out
    assert [run(text)[0] for text in ("", "r = u", "r = ?")] == [3, 3, 3]
    assert run("r = u", "--map", "u=r")[0] == 0
    for options in (["--map", "u"], ["--time-limit", "0"], ["-o", "report.doc"]):
        status, output = run("r = r", *options)
        assert status == 2 and output.err.startswith("error: ")
    assert main(["verify", "gated", str(tmp_path / "missing.tex")]) == 2


HOSTILE = r"""$$ r = 3 \tag{<b>&_} $$ $$ r \le 2 $$ $$ u := r $$ $$ r = v $$
$$ r = \write18{<script>} ^^ # $$"""


def test_a_report_keeps_the_authors_text_as_text(tmp_path):
    MODEL.verify(HOSTILE).write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in page and "{<script>}" not in page and "Refuted" in page


def test_a_report_compiles(tmp_path, tex):
    MODEL.verify(HOSTILE).write(tmp_path / "report.tex")
    assert tex((tmp_path / "report.tex").read_text()).startswith(b"%PDF")


def test_a_derivation_passes_but_not_what_is_added_to_it():
    model = polling.load("globally-gated", queues=2)
    text = model.derive().latex()
    wrong = text.replace(r"\end{document}", r"\[ \delta = 2 \] \[ \mathbf{M} \mathbf{y} = 0 \]")
    *verdicts, added, unknown = model.verify(wrong).verdicts
    assert set(verdicts) == {"proved", "cited", "definition"}
    assert (added, unknown) == ("refuted", "undecided")
