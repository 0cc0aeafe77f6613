"""What each command of LaTeX means in an equation."""

from preyscope.models.text.spelling import GREEK


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


LETTERS = {
    **{name: name for name in (*GREEK.values(), "varepsilon", "vartheta", "varphi")},
    **{name: name for name in ("varrho", "varsigma", "varkappa", "varpi", "ell")},
}
FUNCTIONS = {
    **{name: name for name in _words("exp ln log sin cos tan sinh cosh tanh min max")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")},
}
SIGNS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("coloneqq", "equiv", "triangleq"), "="),
    **dict.fromkeys(("{", "lbrace"), "{"),
    **dict.fromkeys(("}", "rbrace"), "}"),
    **dict.fromkeys(("vert", "mid"), "|"),
    **{"lbrack": "[", "rbrack": "]", "lt": "<", "gt": ">", "div": "/", "circ": "∘", "sim": "~"},
    **{"in": "∈", "infty": "∞", "prime": "'", "star": "*", "rvert": ")"},
    **dict.fromkeys(("dots", "ldots", "cdots"), "…"),
    **{"rfloor": ")", "rceil": ")"},
}
FENCES = {"lvert": "abs", "lfloor": "floor", "lceil": "ceil"}
ACCENTS = {
    **{"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat"},
    **{"tilde": "tilde", "widetilde": "tilde", "dot": "'", "ddot": "''"},
}
FRACTIONS = _words("frac dfrac tfrac cfrac nicefrac")
DIFFERENTIALS = _words("d dd ud rd dif diff rmd")
UPRIGHT = _words("mathrm text textrm textnormal mbox hbox operatorname textup mathit textit")
FONTS = _words("mathbf boldsymbol bm mathsf mathcal mathbb mathscr mathop")
SIZES = _words(
    "left right middle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr bigm"
)
GAPS = _words("quad qquad")
UNSEEN = _words(
    ", ; : ! > / displaystyle textstyle scriptstyle nonumber notag limits nolimits thinspace "
    "enspace medspace thickspace hfill allowbreak noindent centering small it bf"
) | {" ", "\n", ""}
UNSEEN_WITH_ARGUMENT = _words("label tag hspace vspace phantom hphantom vphantom")
MATRICES = _words("pmatrix bmatrix matrix smallmatrix")
# These take the layout of their columns as an argument.
WITH_COLUMNS = _words("array alignat alignedat IEEEeqnarray")
HINTS = {
    "sum": "Write the sum out term by term.",
    "prod": "Write the product out factor by factor.",
    "partial": "PreyScope solves ordinary equations, not partial ones.",
    "nabla": "PreyScope solves ordinary equations, not partial ones.",
    "pm": "Choose + or -.",
}
