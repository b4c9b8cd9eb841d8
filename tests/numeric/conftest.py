import pytest

from tests.numeric.languages import TOOLS, exported


@pytest.fixture(params=TOOLS)
def language(request, require):
    for program in TOOLS[request.param]:
        require(program)
    return request.param


@pytest.fixture
def load(language, tmp_path):
    """Export a derivation to each language in turn, and give the function that runs it there."""
    return lambda derivation, **options: exported(derivation, language, tmp_path, **options)
