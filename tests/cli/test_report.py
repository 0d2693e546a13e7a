from symrepro.checks.cross_check import CrossCheck
from symrepro.cli import main


def test_report_passes_its_options_on(tmp_path):
    file = tmp_path / "fish.md"
    options = ["--title", "My fish", "--quantity", "r0", "--steps", "summary", "--no-analysis"]
    assert main(["report", "fish", "-o", str(file), "--set", "f3=6", "--exact", *options]) == 0
    text = file.read_text(encoding="utf-8")
    assert text.startswith("# My fish\n") and r"\mathcal{R}_0 = \frac{1}{2}" in text
    assert not any(word in text for word in ("Step 1", "growth rate", "Analysis"))


def test_a_model_without_r0_gets_a_warning_and_a_report(tmp_path, capsys):
    assert main(["report", "[0 2; 0.5 0.5]", "-o", str(tmp_path / "a.html")]) == 0
    assert "--births" in capsys.readouterr().err and (tmp_path / "a.html").exists()


def test_a_failed_check_gives_status_one(tmp_path, monkeypatch, capsys):
    failure = CrossCheck(False, 0.5, 1, {}, 1.5, 1.0)
    monkeypatch.setattr("symrepro.render.appendix.cross_check", lambda *_, **__: failure)
    assert main(["report", "seir", "-o", str(tmp_path / "a.tex")]) == 1
    assert "not confirmed" in capsys.readouterr().err


def test_a_refusal_leaves_the_old_file_whole(tmp_path):
    (file := tmp_path / "a.tex").write_text("old")
    assert main(["report", "fish", "--order", "egg", "-o", str(file)]) == 2
    assert file.read_text() == "old"
