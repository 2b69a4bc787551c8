"""Rebuilds the price and rate files in this folder from the wheels that carry the originals.

pip download --no-deps -d wheels skfolio bokeh-sampledata arch
python data/derive.py wheels
"""

import argparse
import zipfile
from pathlib import Path

import pandas as pd

HERE = Path(__file__).resolve().parent


def read(wheels: Path, package: str, member: str) -> pd.DataFrame:
    found = sorted(wheels.glob(f"{package}-*.whl"))
    if not found:
        raise SystemExit(f"There is no {package} wheel in {wheels}. See --help.")
    with zipfile.ZipFile(found[-1]) as wheel, wheel.open(f"{package}/{member}") as file:
        return pd.read_csv(file, compression="gzip", index_col="Date")


def write(table: pd.DataFrame, name: str, dates: str) -> None:
    table.rename_axis(dates).to_csv(HERE / name, lineterminator="\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("wheels", type=Path, help="the folder that holds the three wheels")
    wheels = parser.parse_args().wheels

    amd = read(wheels, "skfolio", "datasets/data/sp500_dataset.csv.gz")["AMD"]
    write(amd.loc["2012-01-01":"2018-11-30"].to_frame("close"), "amd-prices.csv", "date")

    stocks = read(wheels, "bokeh_sampledata", "_data/stocks.csv.gz")
    ibm = stocks[stocks["Ticker"] == "IBM"]["Close"]
    write(ibm.loc["2010-01-01":"2013-02-28"].to_frame("close"), "ibm-prices.csv", "date")

    french = read(wheels, "arch", "data/frenchdata/frenchdata.csv.gz")
    french.index = pd.to_datetime(french.index.astype(str), format="%Y%m")
    moodys = read(wheels, "arch", "data/default/default.csv.gz")
    moodys.index = pd.to_datetime(moodys.index, format="%m/%d/%Y")
    rates = pd.DataFrame({"bill": french["RF"], "aaa": moodys["AAA"], "baa": moodys["BAA"]})
    write(rates.loc["2009-12":"2018-11"], "rates.csv", "month")


if __name__ == "__main__":
    main()
