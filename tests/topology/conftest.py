import pytest

from oteg.topology.formats.detect import parse_topology


@pytest.fixture
def read():
    def read(content, **options):
        saved = content.encode() if isinstance(content, str) else content
        return parse_topology("net", saved, **options)

    return read
