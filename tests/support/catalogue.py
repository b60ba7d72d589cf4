"""The findings that bootpack can make."""
import functools

from . import bootpack


@functools.cache
def catalogue():
    return {entry["id"]: entry for entry in bootpack("explain", "--json").json["explanations"]}
