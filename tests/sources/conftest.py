import pytest
from godata_stand_in import PASSWORD, GoData
from sormas_stand_in import Sormas
from source_scenarios import GoDataScenario, SormasScenario, SqlScenario


@pytest.fixture
def godata(monkeypatch):
    monkeypatch.setenv("GODATA_PASSWORD", PASSWORD)
    monkeypatch.setattr("contagraph_loaders.connectors.godata.client.FIRST_PAUSE_S", 0.001)
    server = GoData()
    yield server
    server.close()


@pytest.fixture
def sormas(postgres_url):
    system = Sormas(postgres_url)
    yield system
    system.connection.close()


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/source file.sqlite"


@pytest.fixture
def scenario(request):
    """Parametrise it indirectly with the name of a source."""
    fixture = request.getfixturevalue
    stamped = {"key": ["nr"], "changed_at": "changed"}
    return {
        "postgres": lambda: SqlScenario(fixture("postgres_url"), **stamped),
        "sqlite": lambda: SqlScenario(fixture("sqlite_url"), **stamped),
        "sqlite, no key": lambda: SqlScenario(fixture("sqlite_url")),
        "sormas": lambda: SormasScenario(fixture("sormas")),
        "godata": lambda: GoDataScenario(fixture("godata")),
    }[request.param]()
