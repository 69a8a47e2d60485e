"""The commands and words that the reader knows, with the token that each stands for."""

from __future__ import annotations

Meaning = tuple[str, str]  # the kind of a token and its canonical text


def _all(kind: str, spellings: str) -> dict[str, Meaning]:
    """``a`` stands for itself, and ``b>a`` makes b another spelling of a."""
    pairs = (spelling.partition(">") for spelling in spellings.split())
    return {word: (kind, same or word) for word, _, same in pairs}


_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
    varepsilon varphi vartheta varrho varsigma"""
GREEK = {name: ("letter", "\\" + name) for name in _GREEK.split()}
INDEX_LETTERS = frozenset("ijklmn") | {r"\ell"}

_FUNCTIONS = _all(
    "function",
    """exp log ln>log sin cos tan sinh cosh tanh min max Min>min Max>max abs Abs>abs erf erfc
    factorial binomial floor ceiling Re Im Var var>Var Cov cov>Cov Pr>P Prob>P""",
)

WORDS: dict[str, Meaning] = {
    **GREEK,
    **_FUNCTIONS,
    **_all("function", "sqrt"),
    **_all("constant", "oo infinity>oo otherwise else>otherwise"),
    **_all(
        "SEPARATOR",
        "and or for as>for if>for when>for whenever>for all>for every>for where with>where",
    ),
    **_all("RELATION", "in"),
}
"""What may be written without a backslash, or inside ``\\text`` and its like."""

COMMANDS: dict[str, Meaning] = {
    **GREEK,
    **_FUNCTIONS,
    "ell": ("letter", r"\ell"),
    "partial": ("letter", r"\partial"),
    **_all("constant", "infty>oo"),
    **_all("operator", "sum prod lim int"),
    **_all("dots", "dots ldots cdots vdots dotsb dotsc dotsm"),
    **_all("JOINT", "cdot>* times>* ast>* div>/ circ"),
    **_all("SEPARATOR", "forall>for land>and wedge>and lor>or vee>or colon>for mid>given"),
    **_all("RELATION", "le><= leq><= leqslant><= ge>>= geq>>= geqslant>>= lt>< gt>> ne>!= neq>!="),
    **_all("RELATION", "equiv>= coloneqq>:= coloneq>:= triangleq>:= eqqcolon>=: in"),
    **_all("RELATION", "to rightarrow>to longrightarrow>to uparrow nearrow>uparrow"),
    **_all("RELATION", "downarrow searrow>downarrow sim>~"),
    **_all("BINARY", "frac dfrac>frac tfrac>frac cfrac>frac nicefrac>frac sfrac>frac"),
    **_all("BINARY", "binom dbinom>binom tbinom>binom"),
    **_all("UNARY", "sqrt hat widehat>hat tilde widetilde>tilde bar overline>bar"),
    **_all("UNARY", "underline vec>underline mathbf boldsymbol>mathbf bm>mathbf"),
    **_all("UNARY", "mathcal mathscr>mathcal mathbb mathbbm>mathbb mathds>mathbb"),
}

UPRIGHT = frozenset(
    {"text", "textrm", "textit", "textnormal", "textup", "mbox", "mathrm", "mathit", "operatorname"}
)

REFUSED: dict[str, tuple[str, str]] = {
    **dict.fromkeys(
        ("approx", "simeq", "propto", "asymp", "ll", "gg", "cong"),
        ("states no exact relation", r"write an equation, an inequality or a \lim"),
    ),
    **dict.fromkeys(("pm", "mp"), ("stands for two formulas", "write each of them")),
    **dict.fromkeys(("over", "choose"), ("needs braces around its two parts", "add them")),
    "xrightarrow": ("is not read", r"write a limit with \lim"),
    **dict.fromkeys(("sup", "inf"), ("is not read", r"list the values in \max or \min")),
    "ddots": ("is not read", "write out the entries"),
}

BRACKETS = {
    "(": ")",
    "[": "]",
    "{": "}",
    r"\{": r"\}",
    "|": "|",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
}
BRACKET_SPELLINGS = {r"\lbrace": r"\{", r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]"}
TABLES = {
    **dict.fromkeys(("pmatrix", "bmatrix", "matrix", "smallmatrix", "array"), "matrix"),
    **dict.fromkeys(("cases", "dcases"), "cases"),
}
