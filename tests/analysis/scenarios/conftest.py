import pytest

from byway.analysis.scenarios.preparation import Preparation


@pytest.fixture(params=["searches", "shortcuts"])
def method(request, monkeypatch):
    """Send every question the one way, whatever its size."""

    def choose(preparation, searches, ends, workers=1):
        if request.param == "searches" or not searches:
            return None
        shortcuts = preparation.prepare_shortcuts(workers)
        assert shortcuts is not None
        return shortcuts

    monkeypatch.setattr(Preparation, "shortcuts_for", choose)
    return request.param
