import tempfile
from pathlib import Path

import pytest
from rig import Site


@pytest.fixture
def site():
    """An empty site. Not under tmp_path, whose names are too long for a Unix socket."""
    with tempfile.TemporaryDirectory(prefix="cimd-") as directory:
        made = Site(Path(directory))
        yield made
        made.close()
