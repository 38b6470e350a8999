"""Which machines are of one kind, so that their records may be pooled."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ....sim.files.words import fold
from .options import ANY

_SERIAL = re.compile(r"[\W_]*(\d.*|\b[A-Za-z])$")
_TAG = re.compile(r"[^\W\d].*?(\d{3,5})[A-Za-z]?")
_TAG_GAP = 10  # between the numbers of two services
_MOST_SINGLES = 12  # more machines than this, with hardly two names alike, have serial numbers for names


def stem_of(name: str) -> str:
    """`Pump` for `Pump 12` or `Pump B`."""
    return _SERIAL.sub("", name)


def kinds_of(machines: Sequence[str], said: Mapping[str, str]) -> list[str]:
    """Each machine's kind. One that is not `said` joins the machines of like name that are."""
    by_name, given = _by_name(machines), {fold(name): kind for name, kind in said.items()}
    joined = {by_name[name]: given[fold(name)] for name in machines if name and fold(name) in given}
    return [given.get(fold(name)) or given.get(ANY) or joined.get(by_name[name], by_name[name]) for name in machines]


def _by_name(machines: Sequence[str]) -> dict[str, str]:
    families: dict[str, list[str]] = defaultdict(list)
    for name in filter(None, machines):
        families[fold(stem_of(name))].append(name)
    is_by_serial = len(families) > max(_MOST_SINGLES, 0.8 * len(machines))
    kinds = dict.fromkeys(machines, "")
    for family in () if is_by_serial else families.values():
        services = _services(family)
        for service in services:
            kinds |= dict.fromkeys(service, f"{service[0]} to {service[-1]}" if services[1:] else stem_of(family[0]))
    return kinds


def _services(family: list[str]) -> list[list[str]]:
    """Plants number their tags by service: P-101 and P-102 are alike, and P-401 and P-402 are another kind of pump."""
    tags = sorted((int(tag[1]), name) for name in family if (tag := _TAG.fullmatch(name)))
    if len(tags) < len(family):
        return [family]
    services = [[tags[0][1]]]
    for (before, _), (number, name) in pairwise(tags):
        if number - before >= _TAG_GAP:
            services.append([])
        services[-1].append(name)
    return services if 2 * sum(len(service) > 1 for service in services) >= len(services) else [family]
