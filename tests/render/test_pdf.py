import pytest

from predprey_sym.render.documents import render_report
from predprey_sym.render.pdf import PdfError, compile_pdf, compile_with_log
from tests.render.samples import mixed_report


def document(body):
    return rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"


def test_without_tex_the_message_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(PdfError, match=r"pdflatex was not found.*texlive-latex-recommended.*\.html"):
        compile_pdf(document("a"))


def test_the_pdf_is_the_same_each_time(typeset):
    source = render_report(mixed_report(), "latex")
    pdf = typeset(source)
    assert pdf.startswith(b"%PDF") and pdf == compile_pdf(source)


def test_shell_escape_is_off(require):
    require("pdflatex")
    assert "[escape 0]" in compile_with_log(document(r"a\typeout{[escape \the\pdfshellescape]}"))[1]


def test_an_error_of_tex_is_passed_on(require):
    require("pdflatex")
    with pytest.raises(PdfError, match="Undefined control sequence"):
        compile_pdf(document(r"\nosuchcommand"))
