"""Files and numbers as people save and type them."""

import math
import tomllib
from pathlib import Path

import pytest
import tomlkit
from hypothesis import given
from hypothesis import strategies as st

from preyscope.models.file.escapes import unambiguous
from preyscope.models.file.toml import parse_toml
from preyscope.models.file.writing import literal
from preyscope.models.library import catalogue
from preyscope.models.reader import parse_model, read_model
from preyscope.models.text.encodings import decode, read_text
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number, format_number, number_latex, parse_number
from preyscope.models.theorems import judge, quantities
from preyscope.simulation.study import Settings, Study

FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1.toml"
CLEAN = '''name = "Modèle à deux"
equations = """
dx = x*(r - x)*dt + s*x*dB
"""
[initial]
x = 0.25
[parameters]
r = -1.5
s = { value = 0.5, max = 2.5, description = "noise" }
'''
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "a comment in another code page": "# хищник\n".encode("cp1251")
    + CLEAN.replace("è", "\\u00e8").replace("à", "\\u00e0").encode(),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" = ", "\t=\t").encode(),
    "non-breaking spaces": CLEAN.replace(" ", "\xa0").encode(),
    "curly quotes": CLEAN.replace('= "', "= “").replace('"', "”").encode("cp1252"),
    "one curly quote": CLEAN.replace('deux"', "deux”").encode(),
    "typographic minus": CLEAN.replace("-", "−").encode(),
    "decimal comma": CLEAN.replace(".", ",").encode(),
    "numbers in quotes": CLEAN.replace("0.25", '"1/4"').encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_like_the_clean_one(tmp_path, way):
    (tmp_path / "model.toml").write_bytes(SAVED[way])
    model, clean = read_model(tmp_path / "model.toml"), parse_model(CLEAN)
    assert (model.name, model.states, model.parameters) == (
        clean.name,
        clean.states,
        clean.parameters,
    )
    assert model.system(model.values()) == clean.system(clean.values())


def test_greek_symbols_in_the_greek_code_page():
    assert decode("σ1 = 0.5".encode("cp1253")) == "σ1 = 0.5"


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("a = 1\nжертва = 2".encode("cp1251"), "encoding of line 2"),
        ("a = 'Räuber'\nb = '".encode() + b"\xe9'", "encoding of line 2"),
        (b"\xef\xbb\xbfa = \xff", "encoding of line 1"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR and more", "not a text file"),
        (b"{\\rtf1 a = 1}", "rich text"),
    ],
)
def test_what_cannot_be_decoded_is_named(data, reason):
    with pytest.raises(InputError, match=reason):
        decode(data)


@pytest.mark.parametrize(
    ("codec", "title", "prose"),
    [
        ("gbk", "GBK", "捕食者"),
        ("gbk", "GBK", "具有随机扰动的捕食者-食饵模型，含时滞"),
        ("gbk", "GBK", "食饵"),
        ("shift_jis", "Shift-JIS", "捕食者"),
        ("shift_jis", "Shift-JIS", "被食者と捕食者のモデルを表"),  # The last byte is a backslash.
        ("cp1251", "Windows-1251", "хищник"),
        ("cp1251", "Windows-1251", "Модель «хищник — жертва» с шумом"),
        ("cp1251", "Windows-1251", "жертва"),
        ("koi8_r", "KOI8-R", "Модель хищник-жертва"),
        ("euc_kr", "EUC-KR", "포식자 피식자 모형"),
        ("big5", "Big5", "捕食者與獵物的隨機模型"),
        ("cp1253", "Windows-1253", "θηρευτής και θήραμα"),
    ],
)
def test_prose_in_a_national_code_page(tmp_path, codec, title, prose):
    files = {
        "a.toml": f'name = "{prose}"\nequations = "dx = -x*dt" # {prose}\nnotes = ["{prose}"]\n'
        f'initial.x = {{ value = 1, description = "{prose}" }}',
        "a.ode": f"# {prose}\nx'=-x\ndone\n{prose}",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(codec))
        model = read_model(tmp_path / name)
        assert prose in (model.name, model.description)
        assert f"read as {title}" in model.notes[0]


@pytest.mark.parametrize("prose", ["Räuber, Größe", "été à Noël", "l’Étang — ±5 °C", "ação não"])
def test_western_prose_is_not_taken_for_another(prose):
    assert decode(f'name = "{prose}"'.encode("cp1252")) == f'name = "{prose}"'


def test_a_missing_or_oversized_file(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_model(tmp_path / "missing.toml")
    with pytest.raises(InputError, match="limit of 10 bytes"):
        read_text(FORMAT_1, limit=10)


@pytest.mark.parametrize(
    ("old", "new", "reason", "place"),
    [
        ("-1.5", "1,500", "Write 1500 or 1.500", "1,500"),
        ("-1.5", "fast", "not a number", "fast"),
        ("-1.5", "nan", "not a number", "nan"),
        ("-1.5", "true", "must be a number", "true"),
        ("r = ", "x = ", "already a state", "x = -1.5"),
        ("r = -1.5", "r = 1\nr = 2", "given twice", "r = 2"),
        ("[parameters]", "[parameter]", "Did you mean parameters?", "[parameter]"),
        (
            "max = 2.5",
            "min = 3, max = 2",
            "below its max",
            '{ value = 0.5, min = 3, max = 2, description = "noise" }',
        ),
        ('deux"', "deux", "no closing quote", '"Modèle à deux'),
        ("name =", "format = 3\nname =", "A newer version", "3"),
        ("name =", "[run]\nname =", "above the first heading", 'equations = """'),
        ("[initial]", "[run]\ndt = 0\n[initial]", "above 0", "0"),
    ],
)
def test_fault(refusal, old, new, reason, place):
    found, rest_of_line = refusal(CLEAN.replace(old, new))
    assert (reason in found, rest_of_line) == (True, place)


def test_format_1():
    model = read_model(FORMAT_1)
    study = Study.of(model, "harsh")
    system = study.system
    assert study.settings == Settings(0.02, 20, 5, 64, 3, "positive")
    assert (study.values["r[1]"], study.values["x"]) == (-0.1, 2)
    assert (system.states, len(system.variables), system.noises) == (
        ("x", "y", "g"),
        5,
        ("B1", "B2", "W"),
    )
    assert (len(system.jumps), len(system.delays), len(system.generator)) == (1, 1, 2)
    assert quantities(model, study.values)["growth"] == pytest.approx(-0.7 / 3 - 0.02)
    assert [(v.theorem.title, v.holds) for v in judge(model, study.values)] == [("Lemma 1.1", True)]
    assert model.example("harsh").printed == {"growth": -0.25}
    roles = {p.name: p.role for p in model.parameters if p.role != "rate"}
    assert roles == dict.fromkeys(["d", "s", "rho", "nu", "q"], "noise") | {
        "tau": "memory",
        "alpha": "memory",
        "order": "order",
    }


@pytest.mark.parametrize(
    "path", [FORMAT_1, *(entry.path for entry in catalogue.entries())], ids=lambda p: p.stem
)
def test_shipped_files_are_standard_toml(path):
    text = path.read_text(encoding="utf-8")
    assert parse_toml(text) == tomllib.loads(text)


WORDS = st.text("ab σ\"'“\\\n\t#=[]{},.1", max_size=8)
ATOMS = (
    st.booleans()
    | st.integers(-(2**63), 2**63)
    | st.floats(allow_nan=False, allow_infinity=False)
    | WORDS
)
VALUES = st.recursive(
    ATOMS, lambda v: st.lists(v, max_size=3) | st.dictionaries(WORDS, v, max_size=3), max_leaves=8
)


@given(st.dictionaries(WORDS, VALUES, max_size=4))
def test_standard_toml_is_read_as_the_standard_library_reads_it(table):
    text = tomlkit.dumps(table)
    assert parse_toml(text) == tomllib.loads(text)


@pytest.mark.parametrize("quotes", ['"', '"""'])
@pytest.mark.parametrize(
    "text",
    [
        r"\beta, \tau and \nu",
        r"\rho_1 \ne \theta^2 \times \frac{\bar x}{\sigma}, with \nu = 2",
        r"as $t \nearrow \infty$ \text{or} $x \triangleq 0$",
    ],
)
def test_latex_in_double_quotes_stays_as_typed(text, quotes):
    file = f'description = {quotes}{text}{quotes}\nequations = "du = -u*dt"\n[initial]\nu = 1'
    assert parse_model(file + "\n[parameters]").description == text


@pytest.mark.parametrize(
    "text",
    [
        r'a = "\U0001F98A \U0010FFFF \U000003b2 \u03b2"',
        r'notes = "One\nand\ttwo,\ne.g. at $5\nor\\nu"',
        r'equations = "dx = -u*dt\nu = x\ne(v) = v\n\theta = 2"',
        'equations = "dx = (x -\\nu)*dt"\nparameters = { u = 1 }',
    ],
)
def test_escapes_that_are_meant_are_read(text):
    assert parse_toml(text) == tomllib.loads(text)


@pytest.mark.parametrize("escape", [r"\U00110000", r"\UFFFFFFFF", r"\U0000D800", r"\uDFFF"])
def test_an_escape_that_is_no_character_is_refused(escape):
    with pytest.raises(InputError, match="is not a character"):
        parse_toml(f'name = "{escape}"')


@given(st.lists(st.sampled_from([*"\\$ \n\t\b\r\f", "u", "au", "eta", "nu", "ho"])).map("".join))
def test_what_is_written_reads_back_in_any_reader(text):
    for file in (f"name = {literal(text)}", unambiguous(tomlkit.dumps({"name": text}))):
        assert parse_toml(file) == tomllib.loads(file) == {"name": text}


@pytest.mark.parametrize(
    "text", ["0,05", "0.05", ".05", "5e-2", "5E−2", "1/20", " +0,050 ", "5×10⁻²", "5*10^-2"]
)
def test_ways_to_write_a_number(text):
    assert parse_number(text) == 0.05
    assert parse_number("−" + text.strip(" +")) == -0.05


@pytest.mark.parametrize(
    "text", ["1,000", "", "1,2,3", "1/0", "inf", "1e999", "1 2", "0x10", "1.000,5", "2²"]
)
def test_what_is_no_number(text):
    with pytest.raises(InputError):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_read_back(value):
    assert parse_number(exact_number(value)) == value
    if 1e-300 < abs(value) < 1e300:
        assert parse_number(format_number(value)) == pytest.approx(value, rel=5e-4)


def test_numbers_are_shown_briefly():
    shown = [format_number(x) for x in (0.05, -0.0, 12500.4, 3.658e-8, 1e9, -math.inf, math.nan)]
    assert shown == ["0.05", "0", "12500", "3.658e-8", "1e9", "-∞", "undefined"]
    assert number_latex(3.658e-8) == r"3.658 \times 10^{-8}"
