import pytest

from cwcluster.formats.keywords import parse_keywords


@pytest.fixture
def given(tmp_path, monkeypatch):
    """The parameters, with a list read from a file of this text."""
    monkeypatch.chdir(tmp_path)

    def read(parameter, content, name="list"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return parse_keywords(None, {parameter: name})

    return read
