"""Tables as network teams keep them, and as Excel saves them."""

import pytest

from ospfd.errors import UserError
from oteg.topology.demands import read_demands
from oteg.topology.load import load_topology
from tests.topology.soundness import SAMPLES
from tests.topology.views import arcs

SHEET = (SAMPLES / "links.csv").read_text()


@pytest.mark.parametrize(
    "header",
    [
        "Device,Local Interface,Neighbor,Remote Interface,OSPF Cost",
        "A-End,A Port,Z-End,Z Port,Metric",
        "Router,Interface,Router,Interface,Cost",
        "srcNode,src_if,dstNode,dst_if,IGP metric",
        "Hostname,Port,Peer,Peer Port,Cost to peer",
        'Router A,"Interface\nA",Router B,"Interface\nB",Cost (A to B)',
    ],
)
def test_interfaces_are_not_taken_for_routers(read, header):
    topology = read(f"{header}\nx,Gi0/1,y,Gi0/2,5\n")
    assert arcs(topology) == [("x", "y", 5), ("y", "x", 5)]
    assert [port.interface for port in topology.links[0][:2]] == ["Gi0/1", "Gi0/2"]
    assert topology.notes == []


def test_the_directions_of_parallel_links_pair_by_their_interfaces(read_whole):
    links = read_whole(SHEET.replace("Gi0/4,Köln", "GigabitEthernet 0/4,Köln")).links
    assert [(a.cost, b.cost, a.area) for a, b, _ in links] == [
        (10, 10, 0),
        (2000, 30, 0),
        (12000, 12000, 1),
    ]


def test_a_link_that_both_ends_list_in_full_counts_once(read):
    header = "from,from port,to,to port,cost,reverse cost\n"
    assert arcs(read(header + "x,e1,y,e2,5,6\ny,e2,x,e1,6,5\n")) == [("x", "y", 5), ("y", "x", 6)]


@pytest.mark.parametrize("heading", ["cost_reverse", "Reverse Metric", "Cost B-A", "cost (return)"])
def test_the_reverse_cost_under_any_heading(read, heading):
    assert arcs(read(f"from,to,{heading},cost\nx,y,7,5\n")) == [("x", "y", 5), ("y", "x", 7)]


@pytest.mark.parametrize(
    ("heading", "cell", "capacity", "delay"),
    [
        ("Capacity (Tbps)", "1.6", 1_600_000, None),
        ("bandwidth_kbps", "1544", 1.544, None),
        ("speedGbps", "40", 40_000, None),
        ("Speed [G]", "10", 10_000, None),
        ("Capacity (MB/s)", "125", 1000, None),
        ("capacity in gigabits", "10", 10_000, None),
        ("Gbit/s", "10", 10_000, None),
        ("capacity", "10G", 10_000, None),
        ("capacity", "100GbE", 100_000, None),
        ("capacity (Gbps)", "155 Mbit/s", 155, None),
        ("capacity", '"10,000"', 10_000, None),
        ("capacity", "n/a", None, None),
        ("capacity", "#N/A", None, None),
        ("delay (us)", "1500", None, 1.5),
        ("Latency (µs)", "1500", None, 1.5),
        ("delay [s]", "0.02", None, 20),
        ("delay", "250us", None, 0.25),
    ],
)
def test_units_count(read, heading, cell, capacity, delay):
    (link,) = read(f"from,to,cost,{heading}\nx,y,1,{cell}\n").links
    assert (link.a.capacity, link.delay) == (capacity, delay)


def test_units_may_stand_in_a_row_of_their_own(read):
    (link,) = read("from,to,cost,capacity,delay\n,,,Gbps,us\nx,y,1,10,500\n").links
    assert (link.a.capacity, link.delay) == (10_000, 0.5)


@pytest.mark.parametrize(
    ("rows", "capacity"),
    [
        ("x\ty\t1\t10,000\n", 10_000),
        ("x;y;1;10.000\n", 10_000),
        ("x;y;1;2.488\ny;z;1;0,5\n", 2488),
        ("x;y;1;2,488\ny;z;1;0,5\n", 2.488),
        ("x;y;1;10,000\ny;z;1;100\n", 10_000),
        ("x;y;1;1.234.567,5\n", 1_234_567.5),
        ("x\ty\t1\t2,488\ny\tz\t1\t0.5\n", 2488),
        ("x,y,1,2.488\n", 2.488),
    ],
)
def test_the_rest_of_the_table_tells_thousands_from_fractions(read, rows, capacity):
    header = "from to cost capacity\n".replace(" ", rows[1])
    assert read(header + rows).links[0].a.capacity == capacity


@pytest.mark.parametrize(
    "saved",
    [
        SHEET.encode("cp1252"),
        SHEET + "Total,,,,14040,202.655\n",
        SHEET + "\nSource: the inventory of May\n",
        "sep=,\nTopology:\nLinks:\n" + SHEET,
        "".join(f",{line}\n" for line in SHEET.splitlines()),
        "".join(f"{n or '#'},{line}\n" for n, line in enumerate(SHEET.splitlines())),
        SHEET.replace("DE-1", '"leased,\nuntil May"').replace("DE-2", "order #5"),
        SHEET.replace(",0,", ",0.0,").replace(",1,BR", ",Area 0.0.0.1,BR"),
        "".join(
            f"| {line} |\n" + "|---|---|\n" * (not n)
            for n, line in enumerate(SHEET.replace(",", " | ").splitlines())
        ),
    ],
    ids=["cp1252", "total", "remark", "sep", "margin", "numbered", "notes", "areas", "markdown"],
)
def test_what_a_spreadsheet_adds_changes_nothing(read_whole, saved):
    assert read_whole(saved) == read_whole(SHEET)


def test_a_router_may_be_called_total(read):
    assert ("Total", "y", 5) in arcs(read("from,to,cost\nx,y,1\nTotal,y,5\n"))


def test_a_first_row_of_routers_is_no_header(read):
    assert len(read("site1 site2\nsite2 site3\n").links) == 2


def test_every_guess_and_every_ignored_column_is_reported(read):
    sheet = 'No,Von,Nach,Cost (EUR),Metric,Speed,Owner\n1,Köln,y,900,5,"10,000",us\nTotal,,,900\n'
    topology = read(sheet.encode("cp1252"))
    assert arcs(topology) == [("Köln", "y", 5), ("y", "Köln", 5)]
    assert topology.notes == [
        "it is not UTF-8, and was read as Windows-1252, which gives 'Köln'",
        "column 'Von' was taken for 'from'",
        "column 'Nach' was taken for 'to'",
        "columns that were ignored: 'No', 'Cost (EUR)', 'Owner'",
        "line 3 was taken for a total",
        "column 'Speed' names no unit, and was taken as Mbit/s",
        "the capacity 10,000 was read as 10000",
    ]


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("from,to,cost\nМосква,y,1\n".encode("cp1251"), "net:2: byte 0xcc"),
        ("from,to,cost\nKöln,y,1\n".encode("cp850"), "net:2: byte 0x94"),
        ("from\tto\tcapacity\nx\ty\t2,488\n", "net:2: the capacity 2,488 is ambiguous"),
        ("from,to,capacity\nx,y,5 ms\n", "net:2: the capacity '5 ms' is not a number"),
        ("from,to,cost\nx,y,1\ny;x;2\n", "net:3: expected FROM TO COST"),
        ("Device,Port,Cost,Circuit\nx,Gi0/1,5,DE-1\n", "no headings name the two routers"),
        ('from,to,cost\nx,"y,1\nz,x,2\n', "quotation mark is never closed"),
    ],
)
def test_what_is_ambiguous_is_refused(read, saved, message):
    with pytest.raises(UserError, match=message):
        read(saved)


def test_demands_have_units_totals_and_notes_too(tmp_path):
    path, notes = tmp_path / "demands.csv", []
    path.write_text("from,to,demand (Gb),class\nr1,r2,1.5,x\nr2,r3,200M\nr3,r1,n/a\nTotal,,1.7\n")
    assert read_demands(path, load_topology("ring:3"), notes) == [(0, 1, 1500), (1, 2, 200)]
    assert notes == [
        "columns that were ignored: 'class'",
        "line 5 was taken for a total",
        "rows without a volume were left out: 1",
    ]
