import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="package")
def client(diamond, tmp_path_factory):
    """Two worker processes. Building `diamond` first spares each of them compiling the kernels."""
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def path(tmp_path):
    return tmp_path / "roads.parquet"
