"""How long a user waits: for Python, an experiment, a chapter, a slider and the book."""

import statistics
import sys
from collections.abc import Iterator

import nbformat
from nbclient import NotebookClient

import creditlib as cl
from benchmarks.timing import ROOT, Settings, duration, output_of, seconds

_FIRST_FIT = """
import time
start = time.perf_counter()
import creditlib as cl
imported = time.perf_counter()
cl.fit(cl.datasets.load_firm("amd")["2015"]).summary()
print(imported - start, time.perf_counter() - imported)
"""
# For each explorer, the median time to draw after each slider has moved one notch.
_REDRAWS = """
import statistics, time
from creditlib.teaching import Explorer

def redraw(slider):
    start = time.perf_counter()
    slider.index += -1 if slider.index else 1
    return time.perf_counter() - start

shown = [x.widget() for x in Out.values() if isinstance(x, Explorer)]
print(*(statistics.median(map(redraw, x.children[1:])) for x in shown))
"""


def startup(settings: Settings) -> Iterator[str]:
    runs = [output_of(sys.executable, "-c", _FIRST_FIT) for _ in range(settings.size(8, 2))]
    imports, fits = zip(*(map(float, run.split()) for run in runs[1:]), strict=True)
    yield f"import creditlib: {duration(statistics.median(imports))}"
    yield f"then loading a firm and the first fit: {duration(statistics.median(fits))}"


def bruche(settings: Settings) -> Iterator[str]:
    paths, file = settings.size(1000, 2), settings.folder / "bruche.csv"
    time_taken, _ = seconds(
        lambda: cl.studies.run_experiment(
            "bruche", firms=paths, file=file, n_jobs=2, progress=False
        )
    )
    yield f"{paths:,} paths on two cores: {duration(time_taken)}"


def chapters(settings: Settings) -> Iterator[str]:
    paths = [x for x in ROOT.glob("book/*/[0-9]*.ipynb") if x.parent.name != "exercises"]
    for path in sorted(paths, key=lambda x: x.name)[: settings.size(len(paths), 1)]:
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.append(last := nbformat.v4.new_code_cell(_REDRAWS))
        client = NotebookClient(notebook, resources={"metadata": {"path": settings.folder}})
        time_taken, _ = seconds(client.execute)
        redraws = ", ".join(duration(float(x)) for x in last.outputs[0].text.split())
        yield f"{path.stem}: {duration(time_taken)}; redraws {redraws}"


def book(settings: Settings) -> Iterator[str]:
    if settings.quick:
        yield "Left out of a quick run."
        return
    build = sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."
    cold = {"NUMBA_CACHE_DIR": str(settings.folder / "numba")}
    output = "--warningiserror", "--path-output", settings.folder
    time_taken, _ = seconds(lambda: output_of(*build, *output, folder=ROOT, **cold))
    yield f"with nothing compiled: {duration(time_taken)}"
