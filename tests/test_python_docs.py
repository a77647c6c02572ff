"""The docstrings, the manual's Python pages and the type stubs say what the package does."""

import doctest
import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest

import shapetree as st
from shapetree import _types

ROOT = Path(__file__).parent.parent


def public_items():
    for name in st.__all__:
        item = getattr(st, name)
        if callable(item):
            yield name, item
        if inspect.isclass(item):
            for member, value in inspect.getmembers(item):
                documented = inspect.isfunction(value) or isinstance(value, property)
                if documented and not member.startswith("_"):
                    yield f"{name}.{member}", value


ITEMS = {"shapetree": st, **dict(public_items())}


def assert_examples_run(text, name, names):
    examples = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    if runner.run(examples, out=report.append).failed:
        pytest.fail("".join(report), pytrace=False)


@pytest.mark.parametrize("name", ITEMS)
def test_docstring(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(ITEMS[name])
    assert text and (">>>" in text or isinstance(ITEMS[name], property))
    assert_examples_run(text, name, {"np": np, "st": st})


@pytest.mark.parametrize("page", ["python.md", "migrating.md"])
def test_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)
    assert blocks
    names = {}
    for block in blocks:
        exec(compile(block, page, "exec"), names)


def test_the_manual_names_everything():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    names = {name.rpartition(".")[2] for name in ITEMS}
    assert [name for name in names if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize("option", ["algorithm", "interpolation", "rule"])
def test_the_annotations_list_the_choices_of_the_library(option):
    assert typing.get_args(getattr(_types, option.title())) == tuple(st.choices(option))


def test_the_stubs_match_the_native_module(tmp_path):
    settings = f"[mypy]\nignore_missing_imports = True\ncache_dir = {tmp_path}\n"
    (tmp_path / "mypy.ini").write_text(f"{settings}[mypy-shapetree.dask.*]\nfollow_imports = skip")
    allowed = tmp_path / "allowed.txt"
    allowed.write_text("shapetree._native.__all__\n")  # PyO3 lists everything there.
    command = [sys.executable, "-m", "mypy.stubtest", "shapetree._native", "--allowlist", allowed]
    done = subprocess.run(
        [*command, "--mypy-config-file", tmp_path / "mypy.ini"],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parent.parent,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert (Path(st.__file__).parent / "py.typed").exists()
