import errno
import itertools
import shutil
import subprocess
import zipfile

import pytest

import symrepro as sr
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
    monkeypatch.setattr("symrepro.render.appendix.check_as_shown", lambda *_, **__: failure)
    assert main(["report", "seir", "-o", str(tmp_path / "a.tex")]) == 1
    assert "not confirmed" in capsys.readouterr().err


def test_a_refusal_leaves_the_old_file_whole(tmp_path):
    (file := tmp_path / "a.tex").write_text("old")
    assert main(["report", "fish", "--order", "egg", "-o", str(file)]) == 2
    assert file.read_text() == "old"


def test_a_failed_markdown_report_leaves_the_old_one_and_its_graphs_whole(tmp_path, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def fail_at_the_third(descriptor):
        if next(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    options = ["-o", str(tmp_path / "a.md"), "--quantity", "r0", "--no-analysis"]
    assert main(["report", "fish", *options]) == 0
    old, calls = contents(), itertools.count()
    monkeypatch.setattr("os.fsync", fail_at_the_third)
    assert main(["report", "seir", *options]) == 2
    assert contents() == old


@pytest.mark.skipif(not shutil.which("pandoc"), reason="pandoc is not installed")
def test_pandoc_makes_an_equation_of_every_formula_and_keeps_its_names(tmp_path):
    survival = {"種子 -> adult": "выж*max(a, b)", "adult -> adult": "αβ_x"}
    sr.report(sr.LifeCycle(survival, {"adult -> 種子": "繁殖"}), tmp_path / "a.md")
    command = ["pandoc", "a.md", "-o", "a.docx"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "TeX" not in done.stderr
    with zipfile.ZipFile(tmp_path / "a.docx") as archive:
        text = archive.read("word/document.xml").decode()
    assert "$" not in text and "U+" not in text
    assert all(f"<m:t>{name}</m:t>" in text for name in ("выж", "繁殖", "αβ"))
