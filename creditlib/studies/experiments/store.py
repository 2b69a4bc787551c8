"""An experiment's results on disk: a line that names the run, and then CSV."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from creditlib.errors import InputError


def render(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, float_format="%.6g", lineterminator="\n")


def parse(text: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(text), comment="#")


class Store:
    def __init__(self, path: Path | None, title: str) -> None:
        self._path, self._heading = path, f"# {title}\n"
        self._rows: list[dict[Any, Any]] = []
        if path is not None and path.exists():
            self._rows = self._read(path)
        elif path is not None and not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} to save {path.name} in.")
        self._saved = len(self._rows)

    @property
    def firms(self) -> set[int]:
        return {row["firm"] for row in self._rows}

    def add(self, rows: list[dict[str, Any]]) -> None:
        self._rows += rows

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows).sort_values("firm", kind="stable")

    def save(self) -> None:
        """By way of a second file, so that a kill at any moment leaves a whole one."""
        if self._path is not None and len(self._rows) > self._saved:
            draft = self._path.with_name(f".{self._path.name}.saving")
            draft.write_text(self._heading + render(self.table()), encoding="utf-8")
            draft.replace(self._path)
            self._saved = len(self._rows)

    def _read(self, path: Path) -> list[dict[Any, Any]]:
        text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        if not text.startswith(self._heading):
            raise InputError(
                f"{path} exists, and does not begin with {self._heading.strip()!r}. It is left as "
                "it is. Choose another file."
            )
        try:
            table = parse(text)
        except ValueError:
            table = pd.DataFrame()
        if "firm" not in table or not text.endswith("\n"):
            raise InputError(f"{path} is damaged or cut short. Choose another file.")
        return table.to_dict("records")
