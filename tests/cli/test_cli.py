import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import creditlib as cl
from creditlib.cli.arguments import parser
from creditlib.cli.main import main

AMD = "prices.csv --accounts accounts.csv --rate 0.01"
LOADED = cl.datasets.load_firm("amd", rate=0.01)


def test_fit_prints_the_summary_and_how_it_read_the_files(run):
    status, out, err = run(f"fit {AMD} --end 2015-07-27 --last 253 --method kmv --horizon 2")
    expected = cl.fit(LOADED[:"2015-07-27"][-253:], method="kmv").summary(2)
    assert (status, out) == (0, expected.replace("AMD", "prices") + "\n")
    assert "2-year" in out
    assert "price: 'close'" in err
    assert run(f"fit {AMD} --start 2018 -q")[2] == ""


def test_fit_writes_each_kind_of_file(run):
    for name in ("a.csv", "a.json", "a.png", "a.PDF"):
        assert (
            run(f"fit {AMD} --start 2015 --end 2015 --assume maturity=2 --mu 0.1 -o {name}")[0] == 0
        )
    result = cl.fit(LOADED["2015"], assume={"maturity": 2})
    risk = result.default_probability(1, 0.1).tolist()
    assert pd.read_csv("a.csv")["default_probability"].tolist() == pytest.approx(risk)
    saved = json.loads(Path("a.json").read_text())
    assert saved["parameters"]["sigma"]["upper"] == pytest.approx(
        result.conf_int()["upper"]["sigma"]
    )
    assert (saved["path"][-1]["date"], len(saved["path"])) == ("2015-12-31", 252)
    assert (Path("a.png").read_bytes()[1:4], Path("a.PDF").read_bytes()[:4]) == (b"PNG", b"%PDF")


def test_panel_prints_or_writes_a_table(run):
    line = f"panel {AMD} --method kmv --window 253 --step year -q"
    sigma = cl.fit(LOADED[:"2015"][-253:], method="kmv").params["sigma"]
    assert f"2015-12-31 {sigma:.3f}" in run(line)[1]
    assert run(f"{line} -o all.csv") == (0, "", "6 of 6 fits succeeded. Wrote all.csv.\n")
    assert pd.read_csv("all.csv", index_col="date")["sigma"]["2015-12-31"] == pytest.approx(sigma)


def test_a_fit_that_does_not_converge_exits_with_1(run):
    status, out, _ = run(f"fit {AMD} --method kmv --option max_iterations=1")
    assert status == 1
    assert "NOT CONVERGED" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("fit missing.csv", "missing.csv cannot be read"),
        ("fit prices.csv --rate 0.01", "--shares NUMBER, or --accounts FILE"),
        (f"fit {AMD} --rate 2%", "such as 0.02"),
        (f"fit {AMD} --rate 2", "per cent"),
        (f"fit {AMD} --model black_cox", "--assume covenant="),
        (f"fit {AMD} --assume maturity", "NAME=VALUE"),
        (f"fit {AMD} --assume maturity=long", "maturity must be a number"),
        (f"fit {AMD} --option particles=9", "no option 'particles'"),
        (f"fit {AMD} --end 03/04/2017", "2015-07-27"),
        (f"fit {AMD} --start 2030", "The range [2030:] selects no prices"),
        (f"fit {AMD} --last 9999", "only 1741 prices"),
        (f"fit {AMD} --metod kmv", "--help"),
        (f"fit {AMD} -o a.docx", "must end in"),
        (f"fit {AMD} -o nowhere/a.csv", "does not exist"),
        (f"fit {AMD} -o ./accounts.csv", "one of the input files"),
        (f"panel {AMD} -o prices.csv", "one of the input files"),
        (f"panel {AMD} --window 9999", "a window needs 9999"),
        (f"panel {AMD} --n-jobs many", "--n-jobs"),
        ("course prices.csv", "prices.csv"),
    ],
)
def test_bad_input_gets_one_line_and_touches_nothing(run, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_advice_in_a_refusal_can_be_typed(run):
    days = [f"{day:02}.01.2015;{10 + day % 3},5" for day in range(1, 13)]
    Path("de.csv").write_text("\n".join(["Datum;Kurs", *days]))
    line = "fit de.csv --shares 1 --debt 20 --rate 0"
    assert "--date-order dmy or --date-order mdy." in run(line)[2]
    assert "2015-01-01 to 2015-01-12" in run(f"{line} --date-order prices=dmy")[1]


def test_an_input_under_another_name_is_not_overwritten(run):
    os.link("prices.csv", "link.csv")
    assert "one of the input files" in run(f"fit {AMD} -o link.csv")[2]


def test_a_failed_write_leaves_the_old_file_whole(run, monkeypatch):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    Path("a.csv").write_text("mine")
    monkeypatch.setattr(os, "fsync", disk_is_full)
    assert run(f"fit {AMD} --last 50 -o a.csv")[::2] == (
        2,
        "creditlib: a.csv was not written: No space left on device.\n",
    )
    assert Path("a.csv").read_text() == "mine"
    assert len(list(Path().iterdir())) == 3


def test_a_firms_name_stays_text(run):
    name = r"=SUM(1) <b>$\bad$ é"
    LOADED[-50:].to_frame()[["equity", "debt", "rate"]].assign(firm=name).to_csv("odd.csv")
    for command in ("fit", "panel"):
        assert run(f"{command} odd.csv -o a.csv")[0] == 0
        assert set(pd.read_csv("a.csv")["firm"]) == {f"'{name}"}
    assert run("fit odd.csv -o a.svg")[0] == 0
    assert r"=SUM(1) &lt;b&gt;$\bad$" in Path("a.svg").read_text(encoding="utf-8")
    assert "<b>" not in cl.fit(cl.read_firm("odd.csv"))._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["", "fit", "panel", "course"])
def test_the_installed_command_has_help_with_an_example(command):
    program = shutil.which("creditlib", path=sysconfig.get_path("scripts"))
    shown = subprocess.check_output([program, *command.split(), "--help"], text=True)
    assert f"creditlib {command}" in shown.partition("example")[2]


@pytest.mark.slow
def test_course_writes_all_that_the_book_needs_and_overwrites_nothing(run):
    assert run("course class")[0] == 0
    contents = yaml.safe_load(Path("class/_toc.yml").read_text())
    pages = [x["file"] for part in contents["parts"] for x in part["chapters"] if "file" in x]
    assert all(list(Path("class").glob(f"{page}.*")) for page in [contents["root"], *pages])
    mine = [Path("class/my-exercises/01-merton.ipynb"), Path("class/book/index.md")]
    assert "BEGIN SOLUTION" not in mine[0].read_text(encoding="utf-8")
    for path in mine:
        path.write_text("my work")
    Path("class/_config.yml").unlink()
    assert "Wrote 1 file" in run("course class")[1]
    assert [path.read_text() for path in mine] == ["my work"] * 2

    command = [sys.executable, "-X", "utf8", "class/course.py", "check", "13"]
    marked = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert marked.returncode == 1
    assert "not answered yet" in marked.stdout
    assert not Path("class/.venv").exists()


def test_typical_values_mix_with_given_ones_and_robust_limits_are_written(run):
    flags = "--model leland --assume typical --assume tax=0.3 --cov-type robust"
    status, out, _ = run(f"fit {AMD} --start 2015 --end 2015 {flags} -o a.json")
    firm = cl.read_firm("prices.csv", accounts="accounts.csv", rate=0.01)["2015"]
    assume = cl.typical_assumptions(firm, "leland", tax=0.3)
    result = cl.fit(firm, "leland", assume=assume, cov_type="robust")
    assert (status, out) == (0, result.summary() + "\n")
    saved = json.loads(Path("a.json").read_text())
    assert (saved["cov_type"], saved["assumed"]["tax"]["source"]) == ("robust", "given")
    upper = result.default_probability_interval()["upper"].iloc[-1]
    assert saved["path"][-1]["default_probability_upper"] == pytest.approx(upper)
    assert run(f"panel {AMD} --window 500 {flags} -o b.csv")[0] == 0
    assert pd.read_csv("b.csv")["sigma_upper"].notna().all()
    assert "--assume typical" in run(f"fit {AMD} --model geske")[2]


def test_a_panel_takes_a_file_of_bonds(run):
    rows = [
        f"prices,notes,{day:%F},{7 + 0.1 * (-1) ** x},6,2025-01-15"
        for x, day in enumerate(LOADED.equity.index[-40:])
    ]
    Path("bonds.csv").write_text("\n".join(["firm,bond,date,yield,coupon,maturity", *rows]))
    line = f"panel {AMD} --window 100 --step 5000 --method joint_mle --bonds bonds.csv -o a.csv"
    assert run(line)[0] == 0
    assert 0.04 < pd.read_csv("a.csv")["constant"].item() < 0.06


@pytest.mark.parametrize("values", [("rate=mdy", "dmy"), ("dmy", "rate=mdy")])
def test_a_flag_for_one_file_wins_in_either_order(values):
    given = parser().parse_args(["fit", "a.csv", *(f"--date-order={x}" for x in values)])
    assert (given.date_order["rate"], given.date_order["prices"]) == ("mdy", "dmy")


def test_splits_a_year_end_and_a_name_reach_the_reader(tmp_path, capsys):
    days = pd.bdate_range("2023-01-02", periods=40, name="Date")
    closes = 20 * np.exp(np.random.default_rng(0).normal(0, 0.02, 40).cumsum())
    closes[:20] *= 4
    pd.Series(closes.round(2), days, name="Close").to_csv(prices := tmp_path / "p.csv")
    (accounts := tmp_path / "a.csv").write_text("Year,Debt\n2022,1000\n2023,1050\n")
    words = f"--shares 100 --rate 0.02 --lag 0 --year-end 1 --splits {days[20]:%F}=4 --name Zorb"
    output = ["-o", str(tmp_path / "fit.csv")]
    assert main(["fit", str(prices), "--accounts", str(accounts), *words.split(), *output]) == 0
    table = pd.read_csv(tmp_path / "fit.csv")
    assert table["equity"].max() < 1.5 * table["equity"].min()
    assert table["debt"].iloc[[0, -1]].tolist() == [1000, 1050]
    assert main(["fit", str(prices), "--accounts", str(accounts), *words.split()]) == 0
    assert "Zorb" in capsys.readouterr().out
