import pytest

from oteg.topology.formats.detect import parse_network, parse_topology


@pytest.fixture
def read():
    def read(content, **options):
        saved = content.encode() if isinstance(content, str) else content
        return parse_topology("net", saved, **options)

    return read


@pytest.fixture
def read_whole():
    def read(content, **options):
        saved = content.encode() if isinstance(content, str) else content
        return parse_network("net", saved, **options)

    return read
