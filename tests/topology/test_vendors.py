"""Each vendor's dialect. The samples but for BIRD and FRR are one network in their syntax."""

import re

import pytest

from ospfd.errors import UserError
from ospfd.net.ip import parse_address, parse_prefix
from oteg.topology.load import load_topology
from tests.topology.soundness import SAMPLES
from tests.topology.test_databases import LAN, A, B
from tests.topology.views import arcs

EOS, JUNOS, HUAWEI, BIRD, FRR_JSON, NOKIA, ROUTEROS = (
    (SAMPLES / name).read_text()
    for name in (
        "eos.txt",
        "junos.txt",
        "huawei.txt",
        "bird.txt",
        "frr.json",
        "nokia.txt",
        "routeros.txt",
    )
)
EXPECTED = [(A, B, 11), (A, LAN, 13), (B, A, 21), (B, LAN, 23), (LAN, A, 0), (LAN, B, 0)]


def counts(topology):
    return len(topology.routers), len(topology.links), len(topology.lans)


@pytest.mark.parametrize(
    ("paste", "interface"),
    [
        (EOS, "Et1"),
        (JUNOS, "ge-0/0/1.0"),
        (HUAWEI, "GigabitEthernet0/0/1"),
        (NOKIA, None),
        (ROUTEROS, None),
    ],
    ids=["eos", "junos", "huawei", "nokia", "routeros"],
)
def test_every_dialect_gives_the_same_network(read_whole, paste, interface):
    topology = read_whole(paste)
    assert arcs(topology) == EXPECTED
    assert (topology.links[0].a.interface, topology.links[0].b.interface) == (interface, None)
    assert topology.lans[0].prefix == parse_prefix("10.0.3.0/24")
    assert topology.summaries == [(0, 0, parse_prefix("10.9.0.0/16"), 40)]
    b, route = topology.routers[1], parse_prefix("192.0.2.0/24")
    assert b.stubs == ((parse_prefix("2.2.2.2/32"), 1, 0),)
    assert b.externals == ((route, 30, 1),)
    assert b.forwarding_addresses == ((route, parse_address("10.0.3.9")),)
    assert topology.notes == []


@pytest.mark.parametrize(
    "paste",
    [EOS, JUNOS, HUAWEI, BIRD, NOKIA, ROUTEROS],
    ids=["eos", "junos", "huawei", "bird", "nokia", "routeros"],
)
@pytest.mark.parametrize("start", ["", "---(more 42%)---\r", "  ---- More ----\x1b[42D"])
def test_pagers_and_lost_indentation_change_nothing(read_whole, paste, start):
    lines = [line.strip() for line in paste.split("\n")]
    log = "\n".join(start * (number % 7 == 1) + line for number, line in enumerate(lines))
    assert read_whole(log) == read_whole(paste)


@pytest.mark.parametrize("name", ["huawei", "nokia", "routeros", "bird", "frr-v3"])
def test_a_banner_in_a_legacy_code_page_is_passed_over(read, name):
    paste = (SAMPLES / f"{name}.txt").read_text()
    assert read(("警告：未经授权\n" + paste).encode("gbk")) == read(paste)


def test_json_documents_may_have_prompts_between_them(read_whole):
    log = "".join(f"hub# show\n{line}\n" for line in FRR_JSON.splitlines())
    assert read_whole(log) == read_whole(FRR_JSON)


@pytest.mark.parametrize(
    ("paste", "end"),
    [
        (JUNOS, "Default metric: 23"),
        (HUAWEI, "Metric : 23"),
        (BIRD, " metric 13"),
        (FRR_JSON, "link3"),
        (NOKIA, "Link Type (3)"),
        (NOKIA, "Router Id (2)"),
        (ROUTEROS, " metric=23"),
    ],
    ids=["junos", "huawei", "bird", "json", "nokia", "nokia-lan", "routeros"],
)
def test_a_paste_that_is_cut_short_is_refused(read, paste, end):
    with pytest.raises(UserError, match=r"net:\d+: .*cut short"):
        read(paste[: paste.index(end)])


@pytest.mark.parametrize("paste", [EOS, JUNOS, HUAWEI], ids=["eos", "junos", "huawei"])
def test_a_lan_that_rfc_6860_hides_has_no_prefix(read_whole, paste):
    topology = read_whole(paste.replace("255.255.255.0", "255.255.255.255"))
    assert arcs(topology) == EXPECTED
    assert [lan.prefix for lan in topology.lans] == [None]


def test_a_hidden_lan_in_birds_output(read_whole):
    shown, hidden = map(read_whole, (BIRD, BIRD.replace("10.0.1.0/24", "10.0.1.3/32")))
    assert shown.lans[0].prefix == parse_prefix("10.0.1.0/24")
    assert (hidden.lans[0].prefix, hidden.lans[0].ports) == (None, shown.lans[0].ports)


def test_a_withdrawn_lsa_is_left_out(read_whole):
    assert (
        not read_whole(JUNOS.replace("400  0x22 0x5555", "3600  0x22 0x5555")).routers[1].externals
    )


def test_bird_keeps_prefixes_that_differ_only_in_length(read_whole):
    line = "external 172.16.1.0/24 metric 30\n"
    topology = read_whole(BIRD.replace(line, line + line.replace("/24", "/25")))
    assert len(topology.routers[1].externals) == 2


def test_host_names_stand_for_ids_wherever_ios_prints_them(read):
    named = re.sub(r"(Advertising|Attached) Router: (\d)\S+", r"\1 Router: R\2", EOS)
    topology = read(named)
    assert [(router.name, router.router_id) for router in topology.routers] == [
        ("R1", parse_address(A)),
        ("R2", parse_address(B)),
    ]
    assert counts(topology) == (2, 1, 1)
    assert topology.find_router(B) == 1


def test_vrfs_with_the_same_routers_are_never_mixed(read_whole):
    newer = EOS.replace("VRF default", "VRF red").replace("Metrics: 11", "Metrics: 99")
    both = newer.replace("0x80000004", "0x80000009") + EOS
    assert read_whole(both).links[0].a.cost == 11
    assert "--vrf" in read_whole(both).notes[0]
    assert read_whole(both, vrf="red").links[0].a.cost == 99
    with pytest.raises(UserError, match="no VRF blue, only default, red"):
        read_whole(both, vrf="blue")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Link ID  ADV Router  Age  Seq#  Checksum\n1.1.1.1 1.1.1.1 5 0x1 0x2", "database router"),
        (" Type  ID  Adv Rtr  Seq  Age\nRouter *1.1.1.1 1.1.1.1 0x1 5", "database extensive"),
        (" Type  LinkState ID  AdvRouter  Age\n Router 1.1.1.1 1.1.1.1 5", "lsdb router"),
        (" Type  LS ID  Router  Sequence  Age\n 0001 1.1.1.1 1.1.1.1 1 5", "show ospf state"),
        ('{"areas": {"0.0.0.0": {"routerLinkStates": [{"lsId": "1.1.1.1"}]}}}', "router json"),
        (
            "Neighbor ID  Pri  State  Dead Time  Address\n2.2.2.2 1 FULL",
            "neighbors.*database router",
        ),
        ("hostname a\nrouter ospf 1\n network 10.0.0.0/8 area 0", "configuration.*database router"),
        (EOS[EOS.index("Summary Link States") :], "no router-LSAs.*database router"),
    ],
)
def test_the_wrong_output_is_told_which_command_to_run(read, text, advice):
    with pytest.raises(UserError, match=advice):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Dear all,\nthe links go from here to there, as you know.\nWe meet on Monday at ten.\n",
        "name: package\nversion: 3\n",
        '{"name": "package", "version": 3}',
        "<html>\n<body>Not found</body>\n</html>\n",
        "import os\n\ndef main():\n    print(os.name)\n    return 0\n\nmain()\nx = y + 1\n",
    ],
)
def test_an_unknown_file_gets_the_list_of_formats(read, text):
    with pytest.raises(UserError, match=r"^net: this is in no known format.*Junos.*\.topo$"):
        read(text)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nxos.txt", (4, 0, 5)),
        ("ios-with-names.txt", (4, 5, 0)),
        ("junos.txt", (4, 2, 1)),
        ("bird-nyc-mesh.txt", (587, 1112, 3)),
        ("frr.json", (5, 6, 0)),
    ],
)
def test_real_databases_have_the_counts_that_were_published_with_them(data, name, expected):
    assert counts(load_topology(data / "databases" / name, all_areas=True)) == expected


@pytest.mark.parametrize("choice", [{"vrf": "VRF1"}, {"area": 1}])
def test_the_second_vrf_of_nxos(data, choice):
    assert len(load_topology(data / "databases/nxos.txt", **choice).routers) == 6


def test_the_mesh_keeps_every_prefix_and_its_two_unreachable_routers(data):
    path = data / "databases/bird-nyc-mesh.txt"
    mesh, text = load_topology(path), path.read_text()
    assert sum(len(router.stubs) for router in mesh.routers) == text.count("stubnet ")
    assert sum(len(router.externals) for router in mesh.routers) == text.count("external ")
    assert [len(part) for part in mesh.components()] == [585, 2]


def test_the_terminal_log_keeps_every_summary(data):
    path = data / "show/ios/topolograph_demo_LSDB.txt"
    whole, text = load_topology(path, all_areas=True), path.read_text()
    assert len(whole.routers) == len(set(re.findall(r"Router Links\s+Link State ID: (\S+)", text)))
    assert len(whole.summaries) == text.count("LS Type: Summary Links")
    assert whole.area_ids() == [0, 1, 2]


def test_the_huawei_excerpt_is_refused_until_its_counts_fit(data, read):
    excerpt = (data / "databases/huawei.txt").read_text()
    with pytest.raises(UserError, match=r"net:8: .* announces 22 links"):
        read(excerpt)
    topology = read(excerpt.replace("count: 22", "count: 2").replace("count: 24", "count: 3"))
    assert (counts(topology), topology.area_ids()) == ((2, 0, 0), [123])
    assert topology.routers[1].stubs == ((parse_prefix("123.123.60.108/30"), 1, 123),)
    assert "links that only one end announces were left out: 4" in topology.notes


def test_a_real_listing_without_links_is_told_which_command_to_run(data):
    with pytest.raises(UserError, match="'show ip ospf database router'"):
        load_topology(data / "databases/ios-summary-only.txt")
