import symrepro as sr
from symrepro.cli import main


def test_draw_writes_what_the_function_draws(tmp_path):
    file, fish = tmp_path / "fish.svg", sr.example("fish")
    assert main(["draw", "fish", "-o", str(file), "--formula", "r0", "--no-legend"]) == 0
    assert (
        file.read_text(encoding="utf-8") == sr.draw(fish, formula=sr.r0(fish), legend=False).svg()
    )


def test_draw_takes_values_and_the_transformed_graph(tmp_path):
    file = tmp_path / "fish.tikz"
    assert main(["draw", "fish", "--set", "f3=77", "--labels", "values", "-o", str(file)]) == 0
    assert r"\displaystyle 77$" in file.read_text()
    assert main(["draw", "fish", "--transformed", "growth_rate", "-o", str(file)]) == 0
    assert r"\frac{f_{3}}{r}" in file.read_text()


def test_an_unknown_format_is_bad_input_and_writes_nothing(tmp_path, capsys):
    assert main(["draw", "fish", "-o", str(tmp_path / "fish.bmp")]) == 2
    assert ".svg" in capsys.readouterr().err and not list(tmp_path.iterdir())
