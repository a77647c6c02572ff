"""How fast the explorer redraws 4 megapixels with 500,000 shapes, in headless Chromium.

Needs shapetree, scipy, playwright, and Chromium on the PATH.
"""

import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from scipy import ndimage

import shapetree as st

SIDE, SHAPES, MOVES = 2048, 500_000, 30

# From the event to the first task after the frame that shows it: script, layout and paint.
TIME_MOVES = """async ([action, moves]) => {
  const canvas = document.querySelector("#image");
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const at = (i) => ({ clientX: left + width * (0.3 + i / 100), clientY: top + height / 2 });
  const act = {
    slider(i) {
      const slider = document.querySelector("[aria-label='area, min']");
      slider.value = 3 * (i + 1);
      slider.dispatchEvent(new Event("input"));
    },
    hover: (i) => canvas.dispatchEvent(new PointerEvent("pointermove", at(i))),
    zoom: (i) => canvas.dispatchEvent(new WheelEvent("wheel", { ...at(0), deltaY: -20 })),
  }[action];
  const times = [];
  for (let i = 0; i < moves; i++) {
    await new Promise((done) => setTimeout(done, 50));
    const start = performance.now();
    act(i);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
  }
  return times;
}"""


def make_tree() -> st.Tree:
    """The tree of a noisy 16-bit image, pruned to its largest shapes."""
    random = np.random.default_rng(0)
    blobs = ndimage.zoom(random.normal(30_000, 4000, (SIDE // 32,) * 2), 32)
    tree = st.tree_of_shapes((blobs + random.normal(0, 300, blobs.shape)).astype(np.uint16))
    keep = np.zeros(len(tree), bool)
    keep[np.argsort(-tree.attribute("area"), kind="stable")[:SHAPES]] = True
    return tree.simplify(keep)


def main() -> None:
    tree = make_tree()
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "page.html")
        tree.explore().save(path)
        print(f"{SIDE} x {SIDE} pixels, {len(tree):,} shapes, {path.stat().st_size / 1e6:.0f} MB\n")
        print("| screen | load | slider | hover | zoom |\n| --- | --- | --- | --- | --- |")
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            chromium_sandbox=not root,
            args=["--disable-gpu"],
        )
        for width, height, density in (1920, 1080, 1), (1440, 900, 2):
            page = browser.new_page(
                viewport={"width": width, "height": height}, device_scale_factor=density
            )
            start = time.perf_counter()
            page.goto(path.as_uri())
            page.wait_for_selector("[aria-busy=false]")
            cells = [f"{width * density} x {height * density}"]
            cells.append(f"{time.perf_counter() - start:.1f} s")
            for action in "slider", "hover", "zoom":
                times = page.evaluate(TIME_MOVES, [action, MOVES])
                cells.append(f"{np.median(times):.0f} ms (worst {max(times):.0f})")
            print("|", " | ".join(cells), "|")
            page.close()


if __name__ == "__main__":
    main()
