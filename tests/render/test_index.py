import pytest

from predprey_sym.render.index import Entry, render_index

GROUPS = {"Models": [Entry("Logistic", "A curve.", ("a b.tex", "a.py"), "a.svg")], "Nothing": []}


@pytest.mark.parametrize(
    ("format", "links"),
    [
        ("html", ['<a href="a%20b.tex">LaTeX</a>', '<a href="a.py">a.py</a>', '<img src="a.svg"']),
        ("markdown", ["[LaTeX](a%20b.tex)", "[a.py](a.py)", "![Logistic](a.svg)"]),
    ],
)
def test_every_file_is_linked(format, links):
    page = render_index("Index", "Files.", GROUPS, format)
    assert [link for link in links if link not in page] == []
    assert "Nothing" not in page
