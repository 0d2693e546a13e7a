import csv
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from r_files import DATA, database, flat_database, needs_data, rdata_file

import symrepro as sr
from symrepro.checks import survey_pattern
from symrepro.cli import main
from symrepro.cli.survey import table


@pytest.fixture
def file(tmp_path):
    (tmp_path / "db.RData").write_bytes(rdata_file(compadre=database()))
    return tmp_path / "db.RData"


def surveyed(tmp_path, *models):
    lines = ["matU,matF", *(f"[{u}],[{f}]" for u, f in models)]
    (tmp_path / "db.csv").write_text("\n".join(lines))
    return sr.survey(tmp_path / "db.csv", progress=False)


def test_each_model_gets_its_values_or_the_reason_for_none(file):
    rows = sr.survey(file, progress=False)
    assert [(row.id, row.status, row.r0, row.degree) for row in rows] == [
        (11, "ok", 1.5, 1),
        (12, "ok", 2.0, 1),
        (13, "not split", None, None),
        (14, "missing entry", None, None),
        (15, "diverges", None, 1),
        (16, "ok", 0.0, 0),
    ]
    rates = [0.25 + math.sqrt(13) / 4, 0.25 + math.sqrt(17) / 4, 1, None, 2, 0.5]
    assert [row.growth_rate for row in rows] == [r and pytest.approx(r, rel=1e-14) for r in rates]
    assert rows[0].formula == "R0 = f12*s21/(1 - s22)"
    assert "c12" in rows[1].formula
    assert rows[3].note == "matU is NA at row 2, column 1"
    assert "A differs" in rows[5].note
    assert rows[0].citation == "Authors (1999). Journal"


def test_a_pattern_is_derived_once(file, monkeypatch):
    derived = []
    derive = survey_pattern.quiet_r0
    monkeypatch.setattr(survey_pattern, "quiet_r0", lambda m: derived.append(m) or derive(m))
    records = sr.read_compadre(file)
    rows = sr.survey([records.by_id(11), records.by_id(15)] * 3, progress=False)
    assert (len(derived), [row.status for row in rows]) == (1, ["ok", "diverges"] * 3)


def test_a_slightly_wrong_formula_fails_the_check_and_the_command(file, monkeypatch, capsys):
    derive = survey_pattern.quiet_r0

    def wrong(model):
        return derive(model.subs({"s21": "1.000001*s21"}))

    monkeypatch.setattr(survey_pattern, "quiet_r0", wrong)
    row = sr.survey(file, progress=False)[0]
    assert (row.status, row.r0) == ("check failed", None)
    assert row.relative_error == pytest.approx(1e-6, rel=1e-3)
    assert main(["survey", str(file), "--quiet"]) == 1


def test_a_misprinted_formula_fails_the_check(file, monkeypatch):
    right = survey_pattern._one_line
    monkeypatch.setattr(survey_pattern, "_one_line", lambda f: right(f).replace("1 - ", "1 + "))
    row = sr.survey(file, progress=False)[0]
    assert (row.status, row.r0) == ("check failed", None) and "the text for R0" in row.note


def test_a_fault_in_one_pattern_does_not_stop_the_run(file, monkeypatch):
    monkeypatch.setattr(survey_pattern, "quiet_r0", lambda model: 1 / 0)
    rows = sr.survey(file, progress=False)
    assert (rows[0].status, rows[2].growth_rate) == ("error", 1)
    assert "ZeroDivisionError" in rows[0].note


def test_survival_near_one_and_bad_entries_give_no_number(tmp_path):
    stasis = ["0.999999999999999", "0.9999999999", "-0.5", "Inf"]
    rows = surveyed(tmp_path, *((s, 1) for s in stasis))
    assert [row.status for row in rows] == ["diverges", "borderline", *["invalid entry"] * 2]
    assert all(row.r0 is None for row in rows)


def spawned(workers):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, spawned])
def test_any_executor_gives_the_same_rows_and_stays_open(file, pool):
    with pool(2) as executor:
        assert sr.survey(file, executor=executor, progress=False) == sr.survey(file, progress=False)
        assert executor.submit(abs, -1).result() == 1


def test_a_records_model_and_formula_pickle(file):
    formula = sr.r0(sr.read_compadre(file)[0].model.symbolic())
    copy = pickle.loads(pickle.dumps(formula))
    assert (copy.model, str(copy), copy.evaluate()) == (formula.model, str(formula), 1.5)


def test_what_is_no_database_is_refused():
    with pytest.raises(sr.SymreproError, match="records of read_compadre"):
        sr.survey([sr.example("fish")])


def test_the_command_writes_a_table_and_shows_progress(file, tmp_path, capsys):
    output = tmp_path / "results.csv"
    assert main(["survey", str(file), "-o", str(output), "--jobs", "2"]) == 0
    shown = capsys.readouterr()
    assert shown.out.startswith("6 models: 3 ok")
    assert "6/6" in shown.err
    lines = list(csv.DictReader(output.read_text().splitlines()))
    assert [line["r0"] for line in lines] == ["1.5", "2.0", "", "", "", "0.0"]
    assert lines[4]["species"] == "'=1+1"


@pytest.mark.parametrize(
    ("text", "cell"),
    [("@A1", "'@A1"), ("\t-1", "' -1"), ("a;+1", "a;'+1"), ("a\r=1", "a =1"), ("a-b", "a-b")],
)
def test_no_cell_can_become_a_formula(file, text, cell):
    row = sr.survey(file, progress=False)[0]._replace(species=text, formula="x" * 200_000)
    line = next(csv.DictReader(table([row]).splitlines()))
    assert line["species"] == cell
    assert len(line["formula"]) < 32_767
    assert "cut to fit" in line["formula"]


@pytest.mark.parametrize("output", ["db.csv", "absent/results.csv", "results.xlsx", "."])
def test_a_bad_output_is_refused_before_the_work(tmp_path, output, capsys):
    (tmp_path / "db.csv").write_text(flat_database(), encoding="utf-8")
    assert main(["survey", str(tmp_path / "db.csv"), "-o", str(tmp_path / output)]) == 2
    assert capsys.readouterr().err.startswith("error:")
    assert (tmp_path / "db.csv").read_text(encoding="utf-8") == flat_database()


@needs_data
def test_the_hard_models_and_a_sample_match_the_reference():
    records = sr.read_compadre(DATA / "COMPADRE_v.6.25.8.0.RData")
    with (DATA / "compadre_reference.csv").open() as stream:
        reference = {int(line["id"]): line for line in csv.DictReader(stream)}
    rows = sr.survey([*map(records.by_id, (238649, 241242)), *records[::90]], progress=False)
    assert rows[0].degree == 16
    for row in rows:
        line = reference[row.id]
        assert row.status == line["status"]
        assert row.r0 == (pytest.approx(float(line["r0"]), rel=1e-8) if line["r0"] else None)
        if line["growth_rate"]:
            assert row.growth_rate == pytest.approx(float(line["growth_rate"]), rel=1e-8)


def test_a_row_holds_every_named_part_and_none_of_their_meanings():
    formula = sr.r0(sr.example("goby"))
    line = survey_pattern._one_line(formula)
    assert "#" in str(formula) and "#" not in line
    assert not survey_pattern._is_misprinted(formula, line)
    assert survey_pattern._is_misprinted(formula, line.replace("1 - ", "1 + ", 1))
