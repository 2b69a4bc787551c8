"""What a student's notebook may use. The command reads these without the course's packages."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    seconds_a_statement: float = 45
    megabytes: float = 2000
    seconds_a_notebook: float = 600
