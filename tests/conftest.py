import re
import signal

import hypothesis
import pytest

import byway
from byway.cli.town_files import write_town

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The first that matches. Other tests need few kernels, or come last, and fill the gaps.
GROUPS = {
    "planar": r"planar|theorems",
    "analysis": r"analysis/(?!test_routes)|cli/test_((real_)?places|ground|study)|one_answer"
    r"|cluster/test_(impact|page)|test_docs.*\[(README|flood|places|scenarios|impact)",
    "hub": r"^(?!tests/(readers|lemmas|network|web)/)",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that need the same kernels in one process, so that each compiles once."""
    for item in items:
        group = next((name for name, ids in GROUPS.items() if re.search(ids, item.nodeid)), None)
        if group is not None:
            item.add_marker(pytest.mark.xdist_group(group))


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of ids: packed ones hold the time, and all workers must see the same tests."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def diamond():
    """Exact labels of a -> b -> d (length 2) beside a -> c -> d (length 5), and then d -> e."""
    net = byway.Network.from_edges(list("abacd"), list("bdcde"), [1, 1, 2, 3, 1])
    return byway.build(net, epsilon=0, links=True)


@pytest.fixture(scope="session")
def town_files(tmp_path_factory):
    """The folder that `byway demo --files` writes."""
    write_town(folder := tmp_path_factory.mktemp("town"))
    return folder
