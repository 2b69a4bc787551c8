"""The command's flags and their help."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from creditlib import __version__
from creditlib._support.limits import Limits
from creditlib.errors import InputError
from creditlib.estimators.methods import METHODS
from creditlib.models import MODELS
from creditlib.reading.hints import FILES

READING = (
    *("accounts", "rate", "debt", "shares", "default_point", "breaks", "lag", "columns", "units"),
    *("date_order", "decimal", "encoding", "separator", "sheet", "duplicates", "compounding"),
    *("year_end", "splits"),
)
FITTING = ("model", "method", "assume", "estimate", "cov_type", "seed")

_EXAMPLES = {
    "fit": """examples:
  creditlib fit prices.csv --accounts accounts.csv --rate treasury.csv --last 253
  creditlib fit prices.csv --shares 107 --debt 13186 --rate 0.02 -o risk.png
  creditlib fit firm.xlsx --model black_cox --assume covenant=900 -o fit.json
  creditlib fit firm.xlsx --model leland --assume typical --cov-type robust
  creditlib fit prices.csv --accounts accounts.csv --rate 0.02 --last 253 -o report.html""",
    "panel": """examples:
  creditlib panel firms.csv --accounts accounts.csv --rate 0.02 -o scores.csv
  creditlib panel prices.csv --accounts accounts.csv --rate treasury.csv \\
      --method kmv --window 253 --step month
  creditlib panel prices.csv --accounts accounts.csv --rate 0.005 \\
      --method kmv --window 253 --dates 2016-03-31 -o scores.csv""",
    "validate": """example:
  creditlib panel prices.csv --accounts accounts.csv --rate 0.005 \\
      --method kmv --window 253 --dates 2016-03-31 -o scores.csv
  creditlib validate scores.csv defaults.csv --until 2017-03-31

A firm that is not among the defaults is taken to have survived.""",
    "course": """example:
  creditlib course credit-risk
  cd credit-risk
  python course.py lab""",
    "handout": """example:
  creditlib handout for-students""",
    "mark": """example:
  creditlib mark submissions marks.csv

The notebooks are run, with your permissions. If it is interrupted, run it again to go on.""",
}
_DATES: dict[str, Any] = {
    "metavar": "DATE[,DATE]",
    "type": lambda given: given.replace(" ", "").split(","),
    "action": "extend",
}
_TABS = {"tab": "\t", r"\t": "\t"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


class _Pairs(argparse.Action):
    """Gathers each `NAME=VALUE` into a dict."""

    def __call__(self, parser: Any, space: Any, pair: Any, flag: str | None = None) -> None:
        if self.dest == "assume" and pair == "typical":
            space.typical = True
            return
        if self.dest == "splits" and pair.casefold() == "none":
            space.splits = space.splits or {}
            return
        name, equals, value = pair.partition("=")
        if not (name and equals):
            parser.error(f"{flag} takes {self.metavar}, and was given {pair!r}")
        found = value if self.dest == "columns" else _literal(value)
        if self.dest == "assume" and value.startswith("[") and value.endswith("]"):
            found = [_literal(item.strip()) for item in value[1:-1].split(",")]
        setattr(space, self.dest, (getattr(space, self.dest) or {}) | {name.strip(): found})


class _ByFile(argparse.Action):
    """A value for every file, or `rate=VALUE` and so on for one."""

    def __call__(self, parser: Any, space: Any, given: Any, flag: str | None = None) -> None:
        kind, equals, value = given.partition("=")
        before = getattr(space, self.dest)
        found: Any = _TABS.get(given, given)
        if equals and kind in FILES:
            if not isinstance(before, dict):
                before = dict.fromkeys(FILES if before else (), before)
            found = before | {kind: _TABS.get(value, value)}
        elif isinstance(before, dict):
            found = dict.fromkeys(FILES, found) | before
        setattr(space, self.dest, found)


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="creditlib", description="Estimate default risk from share prices.")
    top.add_argument("--version", action="version", version=f"creditlib {__version__}")
    top.epilog = "example: creditlib fit prices.csv --accounts accounts.csv --rate 0.02"
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        layout = argparse.RawDescriptionHelpFormatter
        usage = "%(prog)s FILE [options]" if name in ("fit", "panel") else None
        texts = {"help": summary, "description": summary, "epilog": _EXAMPLES[name], "usage": usage}
        return commands.add_parser(name, formatter_class=layout, allow_abbrev=False, **texts)  # type: ignore[arg-type]

    fit = command("fit", "Fit one firm, and print a summary or write a file.")
    own = _add_shared(
        fit, "a .html credit report, a .csv of every date, a .json, or a .png, .svg or .pdf plot"
    )
    own("--firm", metavar="NAME", help="which firm, in a file of several")
    own("--name", help="what to call the firm (default: its name in the file, or the file's)")
    own("--bonds", metavar="FILE", help="bond quotes, with each bond's coupon and maturity")
    own("--start", metavar="DATE", help="the first day to use, as 2015-01-02")
    own("--end", metavar="DATE", help="the last day to use")
    own("--last", metavar="N", type=int, help="use only the last N of those prices")

    panel = command("panel", "Fit every firm in a file, whole or in rolling windows.")
    own = _add_shared(panel, "a .csv or .json table, in place of printing it")
    own("--bonds", metavar="FILE", help="bond quotes, with each bond's firm, coupon and maturity")
    own("--window", metavar="N", type=int, help="prices in each fit (default: all of them)")
    own("--step", type=_literal, help="prices between fits, or week, month, quarter or year")
    own("--dates", **_DATES, help="in place of --step: fit the firms that traded on these days")
    own("--all-notes", action="store_true", help="list each firm's notes, and not counts by kind")
    own("--n-jobs", metavar="N", type=int, default=1, help="processes, or -1 for every core")

    _add_validate(command("validate", "Test a panel's scores against the defaults that followed."))

    course = command("course", "Write the course to a folder. Nothing there is overwritten.")
    course.add_argument("folder", metavar="FOLDER", type=Path, help="it is made if need be")

    handout = command("handout", "Write the course for students, with no solutions.")
    handout.add_argument("folder", metavar="FOLDER", type=Path, help="a new or empty one")

    add = command("mark", "Mark a class's notebooks into one CSV.").add_argument
    add("folder", metavar="FOLDER", type=Path, help="or a zip file, as from Moodle or Canvas")
    add("output", metavar="FILE", type=Path, help="a new .csv file")
    add(
        "--seconds",
        type=float,
        default=Limits.seconds_a_statement,
        help="the longest a statement may run (default: %(default)s)",
    )
    add(
        "--memory",
        metavar="MB",
        type=float,
        default=Limits.megabytes,
        help="for a notebook (default: %(default)s)",
    )
    add(
        "--n-jobs", metavar="N", type=int, default=-1, help="notebooks at once (default: each core)"
    )
    return top


def _add_validate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("scores", metavar="SCORES", help="the .csv or .json that creditlib panel wrote")
    add("defaults", metavar="DEFAULTS", help="a row for each default, with its firm and date")
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        help="a .csv of the table, a .json, or a .png, .svg or .pdf plot",
    )
    add("-q", "--quiet", action="store_true", help="do not report how the files were joined")
    add("--horizon", metavar="YEARS", type=float, default=1.0, help="the panel's own (default: 1)")
    add("--until", metavar="DATE", help="the last day that the list of defaults covers")
    add("--dates", **_DATES, help="use only the scores of these days")
    add(
        "--score",
        metavar="COLUMN",
        default="distance_to_default",
        help="low must be risky (default: distance_to_default)",
    )

    add = command.add_argument_group("to override the guesses about DEFAULTS").add_argument
    add("--columns", action=_Pairs, metavar="ROLE=NAME", help="as firm=ticker or date=filed")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd")
    add("--separator", action=_ByFile, metavar="MARK", help="between cells, or the word tab")
    add("--encoding", metavar="NAME", help="as windows-1250")
    add("--sheet", metavar="NAME", help="read only this one")


def _add_shared(command: argparse.ArgumentParser, output: str) -> Any:
    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="share prices or market values, as CSV, Excel, Parquet, Stata or SAS",
    )
    add("-o", "--output", metavar="FILE", type=Path, help=output)
    add("-q", "--quiet", action="store_true", help="do not report how the files were read")

    add = command.add_argument_group("the other figures, if FILE lacks them").add_argument
    add("--accounts", metavar="FILE", help="liabilities and share counts, by date of filing")
    add(
        "--rate",
        type=_rate,
        help="a file of risk-free rates or of a curve, or a decimal such as 0.02",
    )
    add("--debt", type=_literal, help="a number, or the name of a column")
    add("--shares", type=_literal, help="a number in the debt's unit, or the name of a column")
    add(
        "--default-point",
        metavar="KIND",
        help="kmv (current liabilities and half the others), borrowings, total or total_debt",
    )

    add = own = command.add_argument_group("the fit").add_argument
    add("--model", default="merton", help=f"{', '.join(MODELS)} (default: merton)")
    add("--method", default="mle", help=f"{', '.join(METHODS)} (default: mle)")
    pairs: dict[str, Any] = {"action": _Pairs, "metavar": "NAME=VALUE"}
    add(
        "--assume",
        **pairs,
        help="fix a field, as maturity=5 or 'times=[1,5]'; may be repeated. The word typical "
        "fills the others from the accounts and the literature",
    )
    command.set_defaults(typical=False)
    add(
        "--cov-type",
        default="classic",
        metavar="KIND",
        help="standard errors: classic (the default) or robust",
    )
    add("--estimate", action="append", default=[], metavar="NAME", help="free a further field")
    add("--option", **pairs, default={}, help="an option of the method, as particles=800")
    add("--horizon", metavar="YEARS", type=float, default=1.0, help="of the risk (default: 1)")
    add("--mu", type=_literal, help="a return on assets, or estimated (default: risk-neutral)")
    add("--seed", metavar="N", type=int, default=0, help="for the random methods (default: 0)")

    add = command.add_argument_group("to override the reader's guesses").add_argument
    add("--columns", action=_Pairs, metavar="ROLE=NAME", help="as price=Schluss; may be repeated")
    add("--units", action=_Pairs, metavar="ROLE=UNIT", help="as debt=thousands or rate=percent")
    add("--date-order", action=_ByFile, metavar="ORDER", help="dmy, mdy or ymd; or as rate=mdy")
    add("--decimal", action=_ByFile, metavar="MARK", help="a point or a comma")
    add("--separator", action=_ByFile, metavar="MARK", help="between cells, or the word tab")
    add("--encoding", action=_ByFile, metavar="NAME", help="as windows-1250")
    add("--sheet", action=_ByFile, metavar="NAME", help="read only this one; or as accounts=NAME")
    add("--lag", metavar="DAYS", type=int, help="until accounts with no filing date are known (90)")
    add("--year-end", metavar="MONTH", help="of periods such as 2022 or Q3 2022 (default: 12)")
    add("--splits", action=_Pairs, metavar="DATE=RATIO", help="as 2024-06-18=4, or the word none")
    add("--duplicates", metavar="RULE", help="first, last or mean, where a date's values disagree")
    add("--compounding", metavar="N", type=float, help="times a year for rates in a file, or inf")
    add("--no-breaks", dest="breaks", action="store_false", help="keep the returns on filing days")
    return own


def _literal(value: str) -> Any:
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(value.lower(), value)


def _rate(value: str) -> Any:
    if re.fullmatch(r"-?[\d.,]+ ?%|-?\d+,\d+", value):
        raise argparse.ArgumentTypeError(f"write {value} as a decimal, such as 0.02 for 2%")
    return _literal(value)
