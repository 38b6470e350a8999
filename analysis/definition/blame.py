"""Puts the name of the file or the place at fault in front of an error."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...sim.errors import InputError


@contextmanager
def blamed_on(source: str) -> Iterator[None]:
    """Each line of a message is one problem, so each gets the name. An empty `source` adds nothing."""
    try:
        yield
    except InputError as error:
        if not source:
            raise
        raise InputError("\n".join(f"{source}: {line}" for line in str(error).splitlines())) from None
