import pytest
from table_samples import CLEAN

import cirp


@pytest.fixture
def read(tmp_path):
    def read(content=CLEAN, name="stores.csv", **settings):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cirp.read(tmp_path / name, **{"depot": "DC", "fleet": {"capacity": 5000}, **settings})

    return read


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "other.csv").write_text(text, encoding="utf-8")
        return tmp_path / "other.csv"

    return write
