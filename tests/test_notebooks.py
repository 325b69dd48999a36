"""Each notebook ends with a check of its own result, so to run it is to test it."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import complemap

FOLDER = Path(__file__).parents[1] / "notebooks"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_leaves_nothing_behind(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook, before = nbformat.read(path, as_version=4), set(FOLDER.iterdir())
    assert not any(cell.get("outputs") for cell in notebook.cells), "Store notebooks without their outputs."
    assert "assert" in notebook.cells[-1].source
    NotebookClient(notebook, timeout=300).execute(cwd=FOLDER)
    nbformat.write(notebook, tmp_path / path.name)  # to look at, with --basetemp
    assert set(FOLDER.iterdir()) == before


def test_an_unknown_sample_lists_the_known(tmp_path):
    with pytest.raises(complemap.InputError, match="world, normandy, synthetic"):
        complemap.sample_data("mars", tmp_path)
