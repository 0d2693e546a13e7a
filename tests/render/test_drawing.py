import io
import itertools
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from drawn_models import MODELS, ODD_NAMES, needs_pdflatex, odd_names, pdflatex, two_seasons
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

import symrepro as sr

FISH = sr.example("fish")


def words(svg):
    """The text of each label."""
    groups = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}g")
    return ["".join(group.itertext()) for group in groups]


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("svg", b"<svg"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("tikz", b"\\begin{tikzpicture}")],
)
def test_the_name_of_the_file_chooses_the_format_and_the_bytes_never_vary(tmp_path, suffix, start):
    files = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for file in files:
        sr.draw(FISH, file)
    assert files[0].read_bytes().startswith(start)
    assert files[0].read_bytes() == files[1].read_bytes()


def test_a_drawing_shows_every_stage_and_rate():
    expected = ["larva", "juvenile", "adult", "s21", "s22", "s32", "s33", "f3"]
    assert words(sr.draw(FISH).svg()) == [*expected, "survival", "fecundity"]


def test_labels_may_be_values_or_absent():
    assert words(sr.draw(FISH, labels="values", legend=False).svg())[3:] == [
        "0.05", "0.4", "0.3", "0.7", "18"
    ]  # fmt: skip
    assert len(words(sr.draw(FISH, labels="none", legend=False).svg())) == 3


def test_plain_numbers_are_shown_as_they_were_typed():
    model = sr.LifeCycle({"a -> b": "1/3", "b -> b": 0.123456789012}, {"b -> a": 12.25})
    assert words(sr.draw(model, legend=False).svg())[2:] == ["1/3", "0.1235", "12.25"]


def test_losses_and_seasons_are_named():
    assert {"γ+d", "loss", "β"} <= set(words(sr.draw(sr.example("seir")).svg()))
    summer, winter = two_seasons().seasons
    year = sr.SeasonalLifeCycle([winter, winter, summer, winter])
    assert "seasons 1–2, 4" in " ".join(words(sr.draw(year).svg()))


def test_a_long_rate_is_named_and_defined_under_the_graph():
    long = " + ".join(f"a{k}" for k in range(12))
    shown = words(sr.draw(sr.LifeCycle({"x -> y": long})).svg())
    assert shown[2:] == ["E1", f"E1={long.replace(' ', '')}"]


def test_the_formula_can_stand_under_the_graph():
    assert words(sr.draw(FISH, formula=sr.r0(FISH)).svg())[-1] == "ℛ0=f3s21s32(1−s22)(1−s33)"


def test_a_step_is_drawn_as_the_graph_after_it():
    assert words(sr.draw(sr.r0(FISH).steps[-1]).svg()) == ["larva", "f3s21s32ℛ0(1−s22)(1−s33)"]
    assert words(sr.draw(sr.graph.FlowGraph({"x -> y": "a"})).svg()) == ["x", "y", "a"]
    assert words(sr.draw(sr.graph.FlowGraph()).svg()) == ["no nodes"]


def test_names_stay_text_in_svg_and_in_matplotlib():
    ax = sr.draw(odd_names(), ax=Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="png")
    assert not any(text.get_parse_math() for text in ax.texts)
    for shown in (words(sr.draw(odd_names()).svg()), [text.get_text() for text in ax.texts]):
        assert all(name.replace(" ", "") in "".join(shown).replace(" ", "") for name in ODD_NAMES)


@pytest.mark.parametrize("inches", [2.5, 12])
def test_text_on_axes_of_any_size_stays_in_the_room_of_its_label(inches):
    goby, figure = sr.example("goby"), Figure(figsize=(inches, inches), dpi=300)
    ax = figure.subplots()
    assert sr.draw(goby, ax=ax) is ax
    FigureCanvasAgg(figure).draw()
    texts, boxes = iter(ax.texts), []
    for label in sr.draw(goby)._scene.labels:
        own = Bbox.union([next(texts).get_window_extent() for _ in label.box.glyphs])
        boxes.append(own.transformed(ax.transData.inverted()))
        assert label.bounds[0] - 1.5 < boxes[-1].x0 and boxes[-1].x1 < label.bounds[2] + 1.5
        assert boxes[-1].width > label.half[0]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@needs_pdflatex
def test_tikz_compiles_for_every_kind_of_model(tmp_path):
    sr.draw(odd_names(), file := tmp_path / "page.tex", formula=sr.r0(odd_names()))
    pictures = [sr.draw(MODELS[name]()).tikz() for name in ("goby", "seir", "odd patches")]
    page = file.read_text(encoding="utf-8").replace("\\end{doc", "".join(pictures) + "\\end{doc")
    file.write_text(page, encoding="utf-8")
    assert "(1 page" in pdflatex(file)


def test_only_png_pdf_and_plots_need_matplotlib(tmp_path):
    script = """if True:
        import sys
        sys.modules["matplotlib"] = None
        import symrepro as sr
        fish = sr.example("fish")
        for name in ("a.svg", "a.tikz"):
            sr.draw(fish, name)
        for name in ("a.tex", "a.md", "a.html"):
            sr.report(fish, name)
        for refused in (lambda: sr.draw(fish, "a.png"), lambda: sr.render.plot_r0(fish, "f3")):
            try:
                refused()
            except sr.SymreproError as error:
                print(error)
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.decode().count("pip install matplotlib") == 2, done.stderr.decode()
    assert len(list(tmp_path.glob("a.*"))) == 5


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        ("fish", {}, "expected a model"),
        (FISH, {"path": "fish.gif"}, r"fish.gif: .* \.svg, \.png"),
        (FISH, {"path": "no/such/folder/fish.svg"}, "folder does not exist"),
        (FISH, {"labels": "value"}, 'Did you mean "values"'),
        (FISH, {"ax": Figure()}, "expected Matplotlib axes"),
        (FISH, {"formula": "x"}, "formula: expected"),
        (sr.usher(2), {"labels": "values"}, 'no value for "f1"'),
        (sr.graph.z_transform(FISH), {"labels": "values"}, "needs a model"),
        (sr.leslie(61), {}, "at most 60 nodes"),
    ],
)
def test_a_mistake_is_refused_in_words(subject, options, message):
    with pytest.raises(sr.SymreproError, match=message):
        sr.draw(subject, **options)
