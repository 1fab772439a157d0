import doctest
import html
import re
from pathlib import Path

import nbclient
import nbformat

import dubito

DOCS = Path(__file__).parents[2] / "docs"


def test_the_examples_show_what_they_print():
    blocks = re.findall(r"```pycon\n(.*?)```", (DOCS / "python.md").read_text(), re.S)
    page = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, "python.md", None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(page)
    assert results.failed == 0 and results.attempted > 10
    assert doctest.testmod(dubito) == (0, 2)


def test_the_notebook_runs_and_shows_tables_and_pages():
    notebook = nbformat.read(DOCS / "examples/recall.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output["data"]["text/html"] for output in outputs]
    assert [page.startswith("<iframe sandbox=") for page in pages] == [False, True, True, False]
    assert "School Canteen" in pages[0] and "possible worlds" in pages[2] and "down" in pages[3]


def test_users_text_stays_text():
    db, text = dubito.Database(), '"></iframe></code><img src=x onerror=alert(1)>'
    db.insert("e", {"x": [text]})
    assert "<img" not in db.query("e(X)")._repr_html_()
    proof = db.explain("e(X)")
    opening, page = re.fullmatch(r'(.*?) srcdoc="([^"<]*)"></iframe>', proof._repr_html_()).groups()
    assert html.unescape(page) == proof.to_html() and "allow-same-origin" not in opening
