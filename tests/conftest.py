import os
import shutil

import pytest


@pytest.fixture(scope="session")
def require():
    """Find the first of the given programs. Without one the test is skipped, or fails under CI, which installs them."""

    def find(*programs):
        for program in programs:
            if path := shutil.which(program):
                return path
        message = f"{' or '.join(programs)} is not installed"
        if os.environ.get("CI") == "true":
            pytest.fail(message)
        pytest.skip(message)

    return find
