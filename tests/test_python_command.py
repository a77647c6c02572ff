"""The command that comes with the package behaves as the binary does."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import shapetree as st

COMMAND = [sys.executable, "-m", "shapetree"]
NOISE = np.random.default_rng(0).integers(0, 256, (200, 200), np.uint8)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's names and signals")


def run(*args):
    return subprocess.run([*COMMAND, *args], capture_output=True, text=True, errors="replace")


@pytest.fixture
def source(tmp_path):
    np.save(tmp_path / "in.npy", NOISE)
    return tmp_path / "in.npy"


@on_linux
def test_it_filters_into_a_file_whose_name_is_not_utf_8(source):
    target = source.with_name(os.fsdecode(b"caf\xe9.npy"))
    assert run("filter", source, target, "--min-area", "9").returncode == 0
    assert np.array_equal(st.imread(target), st.grain_filter(NOISE, 9))


@pytest.mark.parametrize("extension", ["svg", "geojson"])
def test_it_writes_the_outlines_that_python_saves(source, extension):
    theirs, ours = (source.with_name(f"{name}.{extension}") for name in ("theirs", "ours"))
    assert run("lines", source, theirs, "--keep", "30 <= area < 500").returncode == 0
    tree = st.tree_of_shapes(NOISE)
    area = tree.attribute("area")
    tree.save_outlines(ours, (area >= 30) & (area < 500))
    assert ours.read_text() == theirs.read_text() and "area" in ours.read_text()


def test_it_has_the_exit_statuses(tmp_path):
    assert run("--version").stdout == f"shapetree {st.__version__}\n"
    for args, status in [(["info", tmp_path / "absent.png"], 1), (["filter"], 2)]:
        done = run(*args)
        assert done.returncode == status and done.stderr.startswith("error:")


@on_linux
@pytest.mark.parametrize("interrupt", [False, True])
def test_a_closed_pipe_and_ctrl_c_end_it_quietly(source, interrupt):
    # The table is longer than a pipe holds, so the command is still writing it.
    with subprocess.Popen(
        [*COMMAND, "shapes", source, "-", "--quiet"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline().startswith(b"node,parent")
        if interrupt:
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
        assert process.wait(60) == (-signal.SIGINT if interrupt else 0)
        assert process.stderr.read() == b""
