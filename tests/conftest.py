import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def measured():
    """A folder of real instrument files. Their licences keep them out of this repository."""
    beside = Path(__file__).parents[2] / "shared" / "measured"
    folder = Path(os.environ.get("CABLEBENCH_MEASURED", beside))
    if not folder.is_dir():
        pytest.skip("set CABLEBENCH_MEASURED to the folder of real instrument files")
    return folder
