import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.topology.command import topo
from oteg.topology.load import load_topology
from tests.topology.soundness import SAMPLES
from tests.topology.test_databases import FRR_PASTE


@pytest.fixture
def named(tmp_path):
    def named(text, path=FRR_PASTE):
        (tmp_path / "names").write_text(text)
        return load_topology(path, names=tmp_path / "names", all_areas=True)

    return named


@pytest.mark.parametrize(
    "text",
    [
        "1.1.1.1 oslo\n10.0.1.2 bern Gi0/7\n",
        "Routers\nInterface;IP address;Device;Rack\n;1.1.1.1;oslo;4\nGi0/7;10.0.1.2/30;bern;5\n",
        "ip,name,interface\n1.1.1.1,oslo\n10.0.1.2,bern,Gi0/7\n",
        "ip host oslo 1.1.1.1\nbern 10.0.1.2 Gi0/7\n",
        "10.0.1.1 oslo-gi0\n1.1.1.1\toslo oslo.example\n::1 localhost\n10.0.1.2 bern Gi0/7",
    ],
)
def test_names_go_by_router_id_or_by_address(named, text):
    topology = named(text)
    assert [router.name for router in topology.routers] == ["oslo", "bern"]
    assert [(a.interface, b.interface) for a, b, _ in topology.links] == [
        (None, "Gi0/7"),
        (None, None),
    ]
    assert topology.find_router("2.2.2.2") == 1


def test_ports_without_addresses_are_named_by_their_neighbors(named):
    rows = "10.255.0.1 hub eth0 core\n10.255.0.1 hub eth1 10.255.0.3\n10.255.0.2 core\n9.9.9.9 gone"
    topology = named(rows, SAMPLES / "bird.txt")
    assert (topology.links[0].a.interface, topology.lans[0].ports[1].interface) == ("eth0", "eth1")
    assert topology.notes[-1].endswith("whose address no router has: 1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.1.1.1 x\n2.2.2.2 x", "names: two routers would be named 'x'"),
        ("1.1.1.1 x\n2.2.2 y", "names:2: expected ADDRESS HOST"),
        ("1.1.1.1 x\n2.2.2.2", "names:2: .* the host is missing"),
        ("9.9.9.9 x", "names: no row of it names an address of frr_database"),
    ],
)
def test_mistakes(named, text, message):
    with pytest.raises(UserError, match=message):
        named(text)


def test_the_names_are_saved_with_the_topology(tmp_path):
    (names := tmp_path / "names").write_text("10.0.1.1 oslo Gi0/1\n")
    saved = CliRunner().invoke(topo, ["convert", str(FRR_PASTE), "--names", str(names)]).stdout
    assert "link oslo 2.2.2.2 cost=11/21 address=10.0.1.1/10.0.1.2 interface=Gi0/1\n" in saved
