import re

import pytest

from predprey_sym.render.pdf import compile_with_log


@pytest.fixture(scope="session")
def typeset(require):
    """Compile a document, insist on a clean log, and give the PDF."""

    def run(source):
        require("pdflatex")
        pdf, log = compile_with_log(source)
        assert not re.findall(r"Overfull.*|.*undefined.*|.*multiply.defined.*|Missing character.*|.*mktex.*", log)
        return pdf

    return run
