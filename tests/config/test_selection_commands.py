import pytest

from ospfd.config.reader import read_config
from ospfd.errors import UserError


def ospf(*lines):
    return read_config("\n ".join(("router ospf", *lines))).config.ospf


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["distance ospf external 200 intra-area 90"], (90, None, 200)),
        (["distance ospf external 200", "distance ospf inter-area 9"], (None, 9, 200)),
        (["distance ospf external 200 inter-area 9", "no distance ospf external"], (None, 9, None)),
        (["distance ospf external 200 inter-area 9", "no distance ospf"], (None, None, None)),
    ],
)
def test_each_kind_of_route_keeps_its_own_distance(lines, expected):
    read = ospf(*lines)
    assert (read.distance_intra_area, read.distance_inter_area, read.distance_external) == expected


@pytest.mark.parametrize("protocol", [0, 2, 3, 4, 12, 16, 186])
def test_a_protocol_that_marks_the_routes_of_others_is_refused(protocol):
    with pytest.raises(UserError, match=f"protocol {protocol} marks the routes of"):
        ospf(f"kernel protocol {protocol}")
