import os

import pytest
from support import worked_example

import cirp
from cirp.files.disk import require_folder


@pytest.mark.parametrize("write", [lambda path: cirp.write(worked_example(), path), require_folder])
def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch, write):
    """As on Windows, `os.access` allows what `os.open` then denies."""
    tries = []

    def denied(path, *_):
        tries.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(os, "open", denied)
    with pytest.raises(cirp.InputError, match=r"out\.json: cannot be .* \(permission denied\)"):
        write(tmp_path / "out.json")
    assert len(tries) == 1
