"""The fuzzer's targets for topology files: one for all formats, and one for each reader.

Each starts from its own format's samples, so that its time goes into that reader.
"""

from functools import partial
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

_SAMPLES = Path(__file__).parent.parent / "topology/samples"
_SEEDS = {
    "cisco": ["eos.txt", "../frr_database.txt"],
    "junos": ["junos.txt"],
    "huawei": ["huawei.txt"],
    "bird": ["bird.txt"],
    "nokia": ["nokia.txt"],
    "routeros": ["routeros.txt"],
    "ospfv3": ["ios-v3.txt", "frr-v3.txt", "junos-v3.txt", "bird-v3.txt"],
    "frr-json": ["frr.json"],
    "containerlab": ["lab.clab.yml"],
    "netlab": ["netlab.yml"],
    "pyntm": ["pyntm.csv"],
    "sndlib-xml": ["sndlib.xml"],
    "table": ["links.csv"],
    "native": ["areas.topo"],
}


def _check_file():
    """Readers load on demand, and the fuzzer sees only into those that are loaded by now."""
    from oteg.topology import formats
    from tests.topology.soundness import check_file

    for module in walk_packages(formats.__path__, f"{formats.__name__}."):
        import_module(module.name)
    return check_file


def _any_format():
    from tests.topology.test_fuzz import SAMPLES

    return _check_file(), list(SAMPLES.values())


def _one_format(names):
    return _check_file(), [part for name in names for part in _parts(_SAMPLES / name)]


def _parts(path):
    """The fuzzer cuts a long input short, which leaves no valid JSON."""
    if path.suffix != ".json":
        return [path.read_bytes()]
    documents = path.read_bytes().replace(b" ", b"").splitlines()
    routers = documents[0].partition(b',"0.0.0.2"')[0] + b"}}}"
    return [routers, *(routers + b"\n" + other for other in documents[1:] if len(other) < 1500)]


def _capture():
    from tests.topology.test_databases import capture_of, two_routers_and_a_summary

    return _check_file(), [capture_of(two_routers_and_a_summary())]


def _names():
    from tests.topology.soundness import check_names

    sheet = b"Host;IP;Interface;Neighbor\nx;10.0.0.1/30;Gi0/1\ny;2.2.2.2;eth9;3.3.3.3\n"
    return check_names, [b"1.1.1.1 x\nip host y 2.2.2.2\n", sheet]


def _demands():
    from tests.topology.soundness import check_demands

    return check_demands, [b'From,To,Demand (Gb)\na,b,"1,200"\nb,c,10M\nc,a,n/a\nTotal,,3\n']


TOPOLOGY_PARSERS = {
    "topology": _any_format,
    **{f"topology-{name}": partial(_one_format, files) for name, files in _SEEDS.items()},
    "topology-capture": _capture,
    "topology-names": _names,
    "topology-demands": _demands,
}
