"""Real networks that come with the install."""

from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path

from oteg.topology.draft import Draft, End

_SUGGESTIONS = 3

# Internet2's backbone with its OSPF weights and capacities of 10 April 2003, as recorded in
# Yin Zhang's Abilene data set, without the stub router ATLA-M5.
_ABILENE_ROUTERS = {
    "ATLA": (-84.38, 33.75),
    "CHIN": (-87.62, 41.83),
    "DNVR": (-105.00, 40.75),
    "HSTN": (-95.52, 29.77),
    "IPLS": (-86.16, 39.78),
    "KSCY": (-96.60, 38.96),
    "LOSA": (-118.25, 34.05),
    "NYCM": (-73.97, 40.78),
    "SNVA": (-122.03, 37.39),
    "STTL": (-122.30, 47.60),
    "WASH": (-77.03, 38.90),
}
_OC48, _OC192 = 2480.0, 9920.0
_ABILENE_LINKS = (
    ("ATLA", "HSTN", 1176, _OC192),
    ("ATLA", "IPLS", 587, _OC48),
    ("ATLA", "WASH", 846, _OC192),
    ("CHIN", "IPLS", 260, _OC192),
    ("CHIN", "NYCM", 700, _OC192),
    ("DNVR", "KSCY", 639, _OC192),
    ("DNVR", "SNVA", 1295, _OC192),
    ("DNVR", "STTL", 2095, _OC192),
    ("HSTN", "KSCY", 902, _OC192),
    ("HSTN", "LOSA", 1893, _OC192),
    ("IPLS", "KSCY", 548, _OC192),
    ("LOSA", "SNVA", 366, _OC192),
    ("NYCM", "WASH", 233, _OC192),
    ("SNVA", "STTL", 861, _OC192),
)


def abilene() -> Draft:
    draft = Draft("abilene")
    for name, position in _ABILENE_ROUTERS.items():
        draft.add_router(name, position=position)
    for a, b, cost, capacity in _ABILENE_LINKS:
        draft.add_direction(End(draft.declared(a), cost, capacity), draft.declared(b))
    return draft


def topohub_file(name: str) -> Path | None:
    """The file of a network such as ``sndlib/cost266``, in any letter case."""
    files = {known.lower(): file for known, file in _topohub_files().items()}
    return files.get(name.lower())


def named_like(name: str) -> list[str]:
    """A few of topohub's networks that the user may have meant."""
    collection, _, wanted = name.lower().rpartition("/")
    names = [known for known in _topohub_files() if known.lower().startswith(collection)]
    containing = [known for known in names if wanted in known.lower()]
    by_last_part = {known.lower().rpartition("/")[2]: known for known in names}
    near = [by_last_part[each] for each in get_close_matches(wanted, by_last_part, cutoff=0.8)]
    return (containing or near)[:_SUGGESTIONS]


def _topohub_files() -> dict[str, Path]:
    package = find_spec("topohub")
    if package is None or package.origin is None:
        return {}
    root = Path(package.origin).parent / "data"
    files = sorted(root.rglob("*.json"))
    return {str(file.relative_to(root)).removesuffix(".json"): file for file in files}
