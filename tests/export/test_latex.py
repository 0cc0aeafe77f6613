import shutil
import subprocess

import pytest

import preyscope
from preyscope.models.library.catalogue import builtin_ids
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.formulas.thresholds import thresholds
from preyscope.simulation.export.latex import parts
from preyscope.simulation.export.latex.escaping import text
from preyscope.simulation.export.latex.thresholds import displayed
from preyscope.simulation.export.source import Source

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")

AWKWARD = r"""
name = '50% & more_of #1 {x} \input{nothing} ~^ <b>'
citation = 'Müller, Łukasz, Dvořák — “σ₁² ≤ ½”, 狼'
equations = "dжук = жук*(λ_max - жук)*dt + 0.1*жук*dB"
[initial]
"жук" = { value = 1, description = '$5 \\ a & b' }
[parameters]
"λ_max" = 1
[theorems."A_1 & 2"]
hypotheses = ["λ_max > 0"]
conclusion = "100% sure"
"""


def compiled(folder, latex):
    (folder / "a.tex").write_text(latex, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "a.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=False)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-1500:]
    return log


@needs_latex
def test_every_built_in_model_compiles_and_its_formulas_fit_the_page(tmp_path):
    sources = [Source(preyscope.load(model)) for model in builtin_ids()]
    wanted = ["system", "parameters", "theorems"]
    body = "\\clearpage\n".join(parts.fragment(source, wanted) for source in sources)
    preamble = "\\documentclass{article}\\usepackage{amsmath,amssymb}"
    log = compiled(tmp_path, f"{preamble}\\begin{{document}}\n{body}\\end{{document}}")
    assert "too wide) detected" not in log


@needs_latex
def test_a_whole_document_compiles_whatever_its_user_wrote(tmp_path, changed):
    for study in (changed, preyscope.load(AWKWARD, paths=2, t_end=1)):
        assert "Missing character" not in compiled(tmp_path, parts.document(Source(study)))


@needs_latex
def test_the_thresholds_as_formulas_compile(tmp_path):
    written = []
    for study in map(preyscope.load, [*builtin_ids(), AWKWARD]):
        found = assess(study.model, study.values, effort=0)
        written += thresholds(study.model, study.values, found)
    assert sum(len(threshold.lines) for threshold in written) > 50
    body = "".join(map(displayed, written))
    preamble = "\\documentclass{article}\\usepackage{amsmath,amssymb}"
    log = compiled(tmp_path, f"{preamble}\\begin{{document}}\n{body}\\end{{document}}")
    assert "Missing character" not in log


def test_text_stays_text():
    assert text(r"5% \x_1 & é σ²") == (
        r"5\% \textbackslash{}x\_1 \& \'{e} $\sigma$\textsuperscript{2}"
    )


def test_the_numbers_are_the_studys(study):
    latex = " ".join(parts.fragment(Source(study.with_values({"b": 0.125}))).split())
    assert r"$b$ & $0.125$" in latex
    # phi = 0.1² + 2·0.125·5·2/4 + 0.125·5·0.2²/4
    assert "= 0.64125" in latex
    assert "Theorem 5.2 applies" in latex
    assert "Theorem 4.2(a) does not apply" in latex
    for fact in (r"\Delta t = 0.01", "12 independent paths", "burn-in up to $t = 2$", "seed 7"):
        assert fact in latex
    assert f"PreyScope {preyscope.__version__}" in latex


def test_the_methods_tell_of_live_changes_and_failed_paths(changed, model_of):
    told = " ".join(parts.fragment(Source(changed), ["methods"]).split())
    assert r"$\sigma_{1} = 0.3$ at $t = 3$" in told
    assert "the last change, $t = 6$" in told
    ruined = model_of("dx = 9*x*dB", dt=0.5, t_end=50, paths=8, scheme="euler")
    told = " ".join(parts.fragment(Source(ruined), ["methods"]).split())
    assert "Euler--Maruyama" in told
    assert "8 of 8 paths failed" in told
