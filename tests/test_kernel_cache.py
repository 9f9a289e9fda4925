"""A damaged or full compile cache costs time, and nothing else."""

import errno

import pytest
from numba.core.caching import IndexDataCacheFile

from cirp.runtime import compiled
from cirp.runtime.kernel_cache import KernelCache


def triple(number):
    return 3 * number


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "_cache_folder", lambda module: str(tmp_path))
    monkeypatch.setattr(KernelCache, "has_warned", False)
    return tmp_path


def is_loaded_from_cache():
    """Use the kernel as a new process would."""
    kernel = compiled.kernel(triple)
    assert kernel(14) == 42
    return bool(kernel.stats.cache_hits)


def zeros_in_the_machine_code(content):
    """The file stays a valid pickle."""
    middle = len(content) // 4
    return content[:middle] + bytes(64) + content[middle + 64 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:40], zeros_in_the_machine_code])
def test_a_damaged_entry_is_compiled_again_and_replaced(cache, suffix, damage):
    assert not is_loaded_from_cache()
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not is_loaded_from_cache()
    assert is_loaded_from_cache()


def test_a_full_disk_gives_one_warning(cache, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert not is_loaded_from_cache()
    assert not is_loaded_from_cache()
    assert caplog.text.count("cannot be written (no space left on device)") == 1
