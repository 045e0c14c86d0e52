"""What a real kernel shows."""

from base64 import b64decode
from html import escape

NAME = "<script>alert(1)</script> $x$"
SETUP = f"""
from cstn_qbf import *
name = {NAME!r}
def plan(limit):
    builder = NetworkBuilder().task(name, observes="p").task("B", when={{"p": True}})
    return builder.constraint("B", name, at_least=2, at_most=limit).build()
good, bad = plan(3), plan(1)
save(good, "good.tnet")
mine = checker(lambda network: True, name=name)
rows = bench("good.tnet", "r.jsonl", engines=["auto", mine])
"""
SHOWN = (
    "good",
    "solve(good, mode='strong')",
    "explain(good)",
    "explain(bad)",
    "repair(bad)",
    "crosscheck(good, engines=[mine, 'table'])",
    "report('r.jsonl')",
)


def test_answers_show_as_pictures_and_tables_and_names_stay_text():
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, (SETUP, *SHOWN))))
    NotebookClient(notebook, timeout=120, kernel_name="python3").execute()
    network, *answers = outputs = [cell.outputs[-1]["data"] for cell in notebook.cells[1:]]
    for data in outputs:
        assert len(data["text/plain"]) < 120 and "<script" not in data["text/html"]
    for data in answers:
        assert "<table" in data["text/html"] and escape(NAME) in data["text/html"]
    picture = b64decode(network["text/html"].split("base64,")[1].split('"')[0]).decode()
    assert "&lt;script&gt;" in picture and "<svg" in answers[-1]["text/html"]
