import hypothesis
import pytest

import byway

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that need the same kernels in one process, so that each compiles once."""
    for item in items:
        planar = "planar" in item.nodeid or "lemmas" in item.nodeid
        item.add_marker(pytest.mark.xdist_group("planar" if planar else "hub"))


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of ids: packed ones hold the time, and all workers must see the same tests."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def diamond():
    """Exact labels of a -> b -> d (length 2) beside a -> c -> d (length 5), and then d -> e."""
    net = byway.Network.from_edges(list("abacd"), list("bdcde"), [1, 1, 2, 3, 1])
    return byway.build(net, epsilon=0, links=True)
