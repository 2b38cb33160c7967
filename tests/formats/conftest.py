from pathlib import Path

import pytest

import symrel as sr


@pytest.fixture
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def load(tmp_path):
    """Read a model from files given as name, content, name, content and so on."""

    def read(*files, **options):
        paths = [tmp_path / name for name in files[::2]]
        for path, content in zip(paths, files[1::2]):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sr.read(*paths, **options)

    return read
