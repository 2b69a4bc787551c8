"""Rewrites the library's messages for the command line."""

import re

from creditlib.cli.arguments import READING

_OPTIONS = ("start", "draws", "particles")
_OTHERS = ("assume", "cov_type", "firm", "method", "window", "until", "dates")
_FLAGS = "|".join([*READING, *_OPTIONS, *_OTHERS])
_KEYWORD = re.compile(rf"\b({_FLAGS})=(\{{[^{{}}]*\}}|'[^']*'|[\w.]*\w)")


def in_flags(message: str) -> str:
    """The library's advice, with its keyword arguments written as flags."""

    def flag(found: re.Match[str]) -> str:
        name = "--" + found[1].replace("_", "-")
        pairs = re.findall(r"'([\w-]+)': ('[^']*'|[^,}]+)", found[2])
        if pairs:
            return " ".join(f"{name} {key}={_for_shell(value)}" for key, value in pairs)
        if found[1] in _OPTIONS:
            return f"--option {found[1]}={found[2]}"
        return f"{name} {_for_shell(found[2])}"

    return _KEYWORD.sub(flag, " ".join(message.split()))


def _for_shell(value: str) -> str:
    bare = value.strip("'")
    return bare if re.fullmatch(r"[\w.,-]+", bare) else f'"{bare}"'
