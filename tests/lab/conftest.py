import pytest

from tests.lab.kernel_bench import KernelBench


@pytest.fixture
def bench(lab, request):
    """A FIB in a namespace. As an indirect parameter it takes "objects" or "inline"."""
    bench = KernelBench(lab, getattr(request, "param", "objects") == "objects")
    with bench.node.inside():
        bench.start()
        yield bench
        bench.stop()
