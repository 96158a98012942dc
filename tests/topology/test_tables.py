import networkx
import pytest

from ospfd.errors import UserError
from oteg.topology.demands import read_demands
from oteg.topology.formats import source
from oteg.topology.load import load_topology
from tests.topology.views import arcs, size

CLEAN = "x y 10\ny x 20\ny z 5\n"
EXPECTED = [("x", "y", 10), ("y", "x", 20), ("y", "z", 5), ("z", "y", 5)]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n"),
        *(CLEAN.replace(" ", separator) for separator in ("\t", ",", ", ", ";", " | ", "   ")),
        "Backbone of May\n\n" + CLEAN,
        "# a comment\nx y 10 # another\ny x 20\ny z 5",
        "Links as of 2024;;\n;;\nFrom;To;Cost\nx;y;10,0\ny;x;20\n;;\ny;z;5\n",
        'metric,note,Target,Source\n10,"slow, old",y,x\n20,,x,y\n5,,z,y\n',
        '"x","y","10"\n"y","x","20"\n"y","z","5"\n',
        "from,to,cost,reverse cost\nx,y,10,20\ny,z,5,\n",
        "x y {'weight': 10}\ny x {'weight': 20, 'colour': 'dark red'}\ny z {'weight': 5}\n",
        "site 1,site 2,delay,cost\nx,y,1,10\ny,x,1,20\ny,z,1,5\n",
        "Backbone links by cost\n" + CLEAN,
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, saved):
    assert arcs(read(saved)) == EXPECTED


def test_repeated_rows_are_parallel_links_paired_in_order(read):
    links = read("a b 1\na b 2\nb a 3\nb a 4\na b 5\n").links
    assert [(link.a.cost, link.b.cost) for link in links] == [(1, 3), (2, 4), (5, 5)]


def test_accents_match_however_composed_and_near_spellings_are_pointed_out(read):
    topology = read("Gen\u00e8ve Bern 1\nGene\u0300ve BERN 1\n")
    assert len(topology.routers) == 3
    assert topology.notes == ["'Bern' and 'BERN' were taken for different routers"]


def test_a_capacity_is_not_taken_for_the_cost_under_unknown_ends(read):
    (link,) = read("u,v,capacity\nx,y,1000\n").links
    assert (link.a.cost, link.a.capacity) == (10, 1000)


def test_a_small_list_of_numbered_routers_is_no_matrix(read):
    assert size(read("0 1 2 3\n1 2 2 3\n2 3 2 3\n3 0 2 3\n")) == (4, 8)


def test_an_edge_list_as_networkx_writes_it(read):
    lines = networkx.generate_edgelist(networkx.petersen_graph())
    assert size(read("\n".join(lines))) == (10, 30)


def test_headings_give_units(read):
    (link,) = read("from,to,cost,Capacity (Gbps),delay_ms\nNew York,Paris,3,2.5,40\n").links
    assert (link.a.capacity, link.b.capacity, link.delay) == (2500, 2500, 40)


@pytest.mark.parametrize(
    ("weights", "method", "costs"),
    [
        ("0.5 1.25", "scale", [2, 5]),
        ("0.5 2.9", "truncate", [1, 2]),
        ("0.333333333 1", "scale", [21845, 65535]),
    ],
)
def test_fractional_weights(read, weights, method, costs):
    topology = read("a b {}\nb c {}".format(*weights.split()), weights=method)
    assert [link.a.cost for link in topology.links] == costs
    assert topology.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b 1\n\nb c 70000", "net:3: cost 70000: a cost must be 1 to 65535"),
        ("a b 1\nb c 0", "net:2: cost 0"),
        ("a b 1\nb c ten", "net:2: the cost 'ten' is not a number"),
        ("a b 1O\nb c 1\nc d 1", "net:1: expected FROM TO COST"),
        ("a b 1\nb c", "net:2: expected FROM TO COST"),
        ("a;b;1,234", "net:1: the cost 1,234 is ambiguous"),
        ("a b 1\nKöln b 1".encode("cp1252"), "net:2: byte 0xf6"),
        ("a;b;1.234", "net:1: the cost 1.234 is ambiguous"),
        ("", "net: there are no routers"),
        (b"PK\x03\x04", "save as CSV"),
        pytest.param("a b 1\n" + "x" * (source.MAX_LINE + 1), "net:2: a line may", id="long"),
        ("NODES 2\nlabel x y\na 0 0\n", "announces 2 nodes and has 1"),
        ("0 5 7 1\n3 0 1 1\n2 2 0 1\n1 1 1 0\n", "this is a matrix"),
        (",p,q,r\np,,5,7\nq,3,,1\nr,2,2,\n", "this is a matrix"),
        ("a b {}\nb c {'weight'", "net:2: expected FROM TO {'weight'"),
        ("NODES (\n a\n b\n", "cut short"),
    ],
)
def test_a_mistake_names_its_line_and_cause(read, text, message):
    with pytest.raises(UserError, match=message):
        read(text)


def test_an_endless_file_is_refused(monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_SIZE", 1 << 20)
    with pytest.raises(UserError, match="1 MiB at most"):
        load_topology("/dev/zero")


def test_demands_from_a_spreadsheet(tmp_path):
    path, ring = tmp_path / "demands.csv", load_topology("ring:3")
    path.write_text("Busy hour\nSource;Target;Demand (Gbit/s)\nR1;r2;1,5\nr2;r2;9\n", "utf-16")
    assert read_demands(path, ring) == [(0, 1, 1500)]
    path.write_text("r1 r2 1\nr1 r9 1\n")
    with pytest.raises(UserError, match=r"demands\.csv:2: ring:3 has no router 'r9'"):
        read_demands(path, ring)


def test_the_user_is_told_how_numbered_demands_were_matched(tmp_path):
    path, notes = tmp_path / "demands", []
    path.write_text("DEMANDS 1\nlabel src dest bw\nd0 0 1 5000\n")
    assert read_demands(path, load_topology("abilene"), notes) == [(0, 1, 5)]
    assert "0 is ATLA, 1 is CHIN" in notes[0]


def test_a_capacity_that_its_unit_takes_out_of_range_is_refused(read):
    with pytest.raises(UserError, match=r":2: the capacity '1e99' is out of range"):
        read("from,to,cost,Capacity (Gbps)\na,b,1,1e99\n")
