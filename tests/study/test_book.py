"""The committed notebooks as a book: its links, its stored outputs, and storing them again."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted([*FOLDER.glob("*.ipynb"), *FOLDER.glob("jobs/*.ipynb")])


def links(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    return set(re.findall(r"\]\(([\w./-]+\.\w+)[)#]", text))


def test_the_first_notebook_leads_to_all_the_others():
    first, *others = NOTEBOOKS
    assert first.stem == "00_findings" and links(first) >= {
        path.relative_to(FOLDER).as_posix() for path in others
    }


def test_the_numbers_the_contents_and_the_next_links_give_one_order():
    essays = sorted(FOLDER.glob("*.ipynb"))
    assert [int(path.name[:2]) for path in essays] == list(range(len(essays)))
    texts = ["\n".join(cell.source for cell in nbformat.read(path, 4).cells) for path in essays]
    following = [path.name for path in essays[1:]]
    assert re.findall(r"^\|.*\]\((\w+\.ipynb)\)", texts[0], re.MULTILINE) == following
    assert [re.findall(r"Next[:,].*?\]\((.*?)\)", text) for text in texts[:-1]] == [
        [name] for name in following
    ]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_whole_with_no_dead_link_or_warning(path):
    assert [link for link in links(path) if not (path.parent / link).exists()] == []
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    for output in (output for cell in cells for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"


def test_refreshing_stores_outputs_alone_and_refuses_a_warning(tmp_path):
    refresh, path = runpy.run_path(str(FOLDER / "refresh.py"))["refresh"], tmp_path / "one.ipynb"
    (tmp_path / "beside.txt").write_text("found")

    def write(message):
        cell = new_code_cell(f"import sys; print({message!r}, file=sys.stderr)")
        cells = [cell, new_code_cell("open('beside.txt').read()")]
        nbformat.write(new_notebook(cells=cells, metadata=about), path)

    about = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    write("reevrp: compiling for this machine")
    refresh(path)
    stored = nbformat.read(path, 4)
    assert stored.cells[0].outputs == []
    assert stored.cells[1].outputs[0]["data"] == {"text/plain": "'found'"}
    assert stored.metadata == about and not any(cell.metadata for cell in stored.cells)

    write("/home/me/model.py: a warning")
    before = path.read_text()
    with pytest.raises(SystemExit, match="one.ipynb warns"):
        refresh(path)
    assert path.read_text() == before
