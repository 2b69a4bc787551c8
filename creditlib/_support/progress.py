"""The one kind of progress bar. It appears only once the work has proved long."""

from typing import Any

_PATIENCE = 3.0


def progress_bar(title: str, unit: str, *, shown: bool) -> Any:
    from tqdm import tqdm

    # An explicit False would override TQDM_DISABLE in the user's environment.
    hidden = {} if shown else {"disable": True}
    return tqdm(desc=title, unit=f" {unit}", delay=_PATIENCE, leave=False, **hidden)
