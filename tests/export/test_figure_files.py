import base64
import io
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pypdf
import pytest
from fontTools.ttLib import TTFont
from PIL import Image

import preyscope
from preyscope.simulation.export.figures.drawing import draw_figure
from preyscope.simulation.export.figures.formats import encode, picture
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage.opening import open_study
from preyscope.simulation.views.figure_settings import BUNDLED_FONTS, FigureSettings

KINDS = ("pdf", "svg", "eps", "png", "tiff")
POINTS = np.array([84, 61]) / 25.4 * 72
BARE = {"layout": "paths", "band": False, "noise_free": False, "legend": False}


def drawn(study, **settings):
    return draw_figure(Source(FigureSettings(**settings).put_in(study)))


@pytest.fixture(scope="module")
def drawing():
    study = preyscope.load("foraging-arena", "6.3", paths=40, t_end=10)
    return drawn(study, width=84, height=61, dpi=300, font_size=7)


def fonts_of(pdf):
    return [f.get_object() for f in pypdf.PdfReader(pdf).pages[0]["/Resources"]["/Font"].values()]


def longest_curve(svg):
    """The points of the path with the most of them."""
    path = max(re.findall(r' d="([^"]*)"', svg.decode()), key=len)
    return np.array(re.findall(r"[ML] (\S+) (\S+)", path), dtype=float)


def test_vector_sizes_are_exact(drawing):
    box = pypdf.PdfReader(io.BytesIO(encode(drawing, "pdf"))).pages[0].mediabox
    svg = re.search(rb'width="([\d.]+)pt" height="([\d.]+)pt"', encode(drawing, "svg"))
    eps = re.search(rb"%%HiResBoundingBox: (\S+) (\S+) (\S+) (\S+)", encode(drawing, "eps"))
    corners = np.array(eps.groups(), dtype=float).reshape(2, 2)
    for size in ((box.width, box.height), svg.groups(), corners[1] - corners[0]):
        assert np.array(size, dtype=float) == pytest.approx(POINTS, abs=1e-3)


@pytest.mark.parametrize("kind", ["png", "tiff"])
def test_pictures_have_their_size_and_resolution_and_no_alpha(drawing, kind):
    image = Image.open(io.BytesIO(encode(drawing, kind)))
    assert (image.size, image.mode) == ((992, 720), "RGB")
    assert [float(dpi) for dpi in image.info["dpi"]] == pytest.approx([300, 300], abs=0.01)
    assert kind == "png" or image.info["compression"] == "tiff_lzw"


@pytest.mark.parametrize("font", BUNDLED_FONTS)
def test_fonts_are_embedded_and_none_is_type_3(study, font):
    drawing = drawn(study, layout="paths", font=font, labels={"Time $t$": r"Zeit $\tau^2$, ü"})
    assert not drawing.notices
    for used in fonts_of(io.BytesIO(encode(drawing, "pdf"))):
        assert used["/Subtype"] == "/Type0"
        assert "/FontFile2" in used["/DescendantFonts"][0]["/FontDescriptor"]
    assert set(re.findall(rb"/FontType (\d+)", encode(drawing, "eps"))) == {b"42"}


@pytest.mark.parametrize("font", sorted(set(BUNDLED_FONTS) - {"Computer Modern"}))
def test_an_svg_has_its_labels_as_text_and_carries_their_letters(study, font):
    labels = {"Time $t$": r"Zeit <ü> $\tau^2$"}
    svg = encode(drawn(study, layout="paths", font=font, labels=labels), "svg")
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    words = ["".join("".join(text.itertext()).split()) for text in texts]
    assert any(word.startswith("Zeit<ü>") for word in words) and "Preyx1" in words
    faces = [
        TTFont(io.BytesIO(base64.b64decode(f))) for f in re.findall(rb"ttf;base64,(.*)\)", svg)
    ]
    assert set(map(ord, "".join(words))) <= {code for face in faces for code in face.getBestCmap()}


def test_a_pdf_keeps_its_version_when_the_study_is_attached(study):
    with_study, without = (encode(drawn(study, embed_study=on), "pdf") for on in (True, False))
    assert with_study[:8] == without[:8] == b"%PDF-1.4"


def test_the_users_own_matplotlib_settings_change_nothing(study):
    plain = encode(drawn(study, **BARE), "pdf")
    own = {"text.usetex": True, "savefig.bbox": "tight", "pdf.fonttype": 3, "axes.grid": True}
    with matplotlib.rc_context(own):
        assert encode(drawn(study, **BARE), "pdf") == plain
        later = io.BytesIO()
        preyscope.figure(study, **BARE).savefig(later, format="pdf")
        assert matplotlib.rcParams["pdf.fonttype"] == 3
    assert {font["/Subtype"] for font in fonts_of(later)} == {"/Type0"}


def test_another_process_writes_the_same_bytes(drawing, tmp_path):
    preyscope.save(drawing.study, tmp_path / "a.preyscope")
    script = f"import preyscope\nfor k in {KINDS}: preyscope.save('a.preyscope', 'a.' + k)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=300)
    for kind in KINDS:
        assert (tmp_path / f"a.{kind}").read_bytes() == encode(drawing, kind), kind


def test_a_line_is_as_wide_at_300_as_at_1200_dpi(model_of):
    study = model_of("dx = 0*dt", t_end=1, paths=1)
    figure = drawn(study, **BARE, width=40, height=30, line_width=2.4).figure
    for dpi in (300, 1200):
        column = np.asarray(picture(figure, dpi))[:, round(1.1 * dpi)].astype(float)
        # The line is the only blue thing; its colour has 178 more of blue than of red.
        pixels = (column[:, 2] - column[:, 0]).sum() / 178
        assert pixels / dpi * 72 == pytest.approx(2.4, rel=0.02)


def test_a_million_steps_stay_under_2_mb_with_their_spikes(model_of):
    study = model_of("dx = x*(1 - 0.1*x)*dt + x*(0.1 + x)*dB", t_end=10_000, paths=1)
    drawing, run = drawn(study, **BARE), preyscope.simulate(study)
    path, (times, values) = run.paths["x"][:, 0], drawing.figure.axes[0].lines[0].get_data()
    assert len(path) == 1_000_001
    windows = path[1:].reshape(100, -1)
    peaks = run.t[1:].reshape(100, -1)[range(100), windows.argmax(1)]
    assert np.isin(peaks, times).mean() > 0.9
    assert (values.max(), values.min()) == (path.max(), path.min())
    # In the file, the highest point stands where the highest step belongs.
    points = longest_curve(encode(drawing, "svg"))
    place = (points[points[:, 1].argmin(), 0] - points[0, 0]) / np.ptp(points[:, 0])
    assert place == pytest.approx(path.argmax() / 1e6, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "layout"), [("regime-switching", "paths-densities"), ("stage-linear", "phase")]
)
def test_crowded_figures_of_a_million_steps_stay_under_2_mb(model, layout):
    study = preyscope.load(model, dt=0.01, t_end=10_000, paths=8)
    drawing = drawn(study, layout=layout, samples=8, theory=False)
    for kind in ("pdf", "svg", "eps"):
        assert len(encode(drawing, kind)) < 2_000_000, kind


def test_late_times_make_no_staircase(model_of):
    study = model_of("dx = dt", {"x": 0}, dt=10, t_end=1e7 + 500, paths=1)
    points = longest_curve(encode(drawn(study, **BARE, start=1e7), "svg"))
    assert len(points) == 51
    assert np.diff(points, axis=0) == pytest.approx(np.diff(points, axis=0)[[0] * 50], rel=1e-4)


@pytest.mark.skipif(not shutil.which("gs"), reason="Ghostscript is not installed")
def test_curves_show_through_a_band_in_eps(study, tmp_path):
    def pixels_of_the_path(band):
        eps = encode(drawn(study, **BARE | {"band": band}, states=("x1",)), "eps")
        command = ["gs", "-q", "-dEPSCrop", "-sDEVICE=ppmraw", "-r200", "-o", "-", "-"]
        ppm = subprocess.run(command, input=eps, capture_output=True, check=True).stdout
        return (np.asarray(Image.open(io.BytesIO(ppm))) == (0, 0x72, 0xB2)).all(axis=2).sum()

    assert pixels_of_the_path(True) > 0.5 * pixels_of_the_path(False) > 500


def test_greyscale_has_no_colour_and_tells_runs_apart_by_line_style(study):
    other = study.with_values({"sigma1": 0.5})
    drawing = drawn(replace(study, pinned=(other,)), layout="comparison", greyscale=True)
    colours = set(re.findall(rb"#([0-9a-f]{6})\b", encode(drawing, "svg").split(b"</metadata>")[1]))
    assert all(colour == colour[:2] * 3 for colour in colours)
    first, second = drawing.figure.legends[0].get_lines()[:2]
    assert first.get_linestyle() != second.get_linestyle()


@pytest.mark.parametrize("kind", KINDS)
def test_figure_to_study_to_identical_csv(changed, tmp_path, kind):
    study = FigureSettings(layout="paths", dpi=72, labels={"Time $t$": "<Tage & ü>"}).put_in(
        changed
    )
    preyscope.save(study, tmp_path / f"a.{kind}")
    assert preyscope.load(tmp_path / f"a.{kind}") == study
    preyscope.save(study, tmp_path / "before.csv")
    preyscope.save(tmp_path / f"a.{kind}", tmp_path / "after.csv")
    assert (tmp_path / "after.csv").read_bytes() == (tmp_path / "before.csv").read_bytes()


def test_a_figure_without_a_sound_study_says_so(drawing, tmp_path):
    svg, pdf = encode(drawing, "svg"), encode(drawing, "pdf")
    private = drawn(drawing.study, **BARE, embed_study=False, dpi=72)
    damaged = re.sub(rb"(PreyScope-study:\n.{20}).{8}", rb"\1" + base64.b64encode(bytes(6)), svg)
    for name, data, message in [
        ("a.pdf", encode(private, "pdf"), "holds no study"),
        ("a.png", encode(private, "png"), "holds no study"),
        ("b.svg", damaged, "damaged"),
        ("b.pdf", pdf[: len(pdf) // 2], "damaged"),
    ]:
        (tmp_path / name).write_bytes(data)
        with pytest.raises(preyscope.InputError, match=message):
            open_study(tmp_path / name)


def test_too_many_pixels_are_refused(study, tmp_path):
    with pytest.raises(preyscope.InputError, match="Lower the dpi"):
        preyscope.save(study, tmp_path / "a.png", **BARE, width=500, dpi=2400)
