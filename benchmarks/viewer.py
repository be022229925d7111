"""Frames that the viewer paints in Chromium, which must be on the PATH.

    python benchmarks/viewer.py [--policy NAME] [--late N] [SCENARIO]

A frame is timed inside the browser, from a request until the screen has been drawn after its
answer. Step lives a day and draws it. Choosing the map's layer again draws the same day afresh, and
so gives the cost of drawing apart from the model's. Chromium is not held to 60 frames a second.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys

from playwright.sync_api import Page, sync_playwright

EARLY = 10
REDRAWS, STEPS, PLAYED_DAYS = 40, 10, 200

# `timed` ends once the page has drawn its answer, and the browser has shown it.
TOOLS = """() => {
    const viewer = document.querySelector(".talhao");
    const shown = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const until = (holds) => new Promise((done) => {
        const watch = new MutationObserver(() => {
            if (holds(viewer.dataset)) done(watch.disconnect());
        });
        watch.observe(viewer, { attributes: true });
    });
    const press = (name) => [...viewer.querySelectorAll("button")]
        .find((one) => one.textContent.trim() === name).click();
    const choose = (label, value) => {
        const list = viewer.querySelector(`select[aria-label="${label}"]`);
        list.value = value ?? list.value;
        list.dispatchEvent(new Event("change"));
    };
    const timed = async (act) => {
        const began = performance.now();
        act();
        await until(({ state }) => state === "paused" || state === "finished");
        await shown();
        return performance.now() - began;
    };
    window.bench = {
        step: () => timed(() => press("Step")),
        reset: () => timed(() => press("Reset")),
        redraw: () => timed(() => choose("Shown on the map")),
        async play(days) {
            await timed(() => choose("Speed", "0"));
            const [first, began] = [Number(viewer.dataset.day), performance.now()];
            const seen = new Set([first]);
            press("Play");
            await until(({ day }) => seen.add(Number(day)) && Number(day) >= first + days);
            const seconds = (performance.now() - began) / 1000;
            const last = Number(viewer.dataset.day), playing = viewer.dataset.state === "playing";
            const pause = playing ? await timed(() => press("Pause")) : NaN;
            return [(seen.size - 1) / seconds, (last - first) / seconds, pause];
        },
    };
}"""


def times(page: Page, action: str, count: int) -> list[float]:
    return page.evaluate(
        "async ([action, count]) => { const all = []; "
        "while (all.length < count) all.push(await bench[action]()); return all; }",
        [action, count],
    )


def measure(page: Page, late: int) -> None:
    page.evaluate(TOOLS)
    times(page, "step", 30)  # compiles, and warms both sides
    times(page, "reset", 1)
    costs, day = [], 0
    print(f"{'Frame':>6}{'drawing, ms':>14}{'with its day, ms':>19}")
    for frame in (EARLY, late):
        # Every frame on the way is painted, so that anything that builds up has done so.
        times(page, "step", frame - STEPS // 2 - day)
        steps = times(page, "step", STEPS // 2)
        drawing = statistics.median(times(page, "redraw", REDRAWS))
        together = statistics.median(steps + times(page, "step", STEPS // 2))
        day = frame + STEPS // 2
        costs.append((drawing, together))
        print(f"{frame:6}{drawing:14.1f}{together:19.1f}", flush=True)
    drawing, together = (last / first for first, last in zip(*costs, strict=True))
    print(f"{'Ratio':>6}{drawing:14.2f}{together:19.2f}")
    for first in (day, 0):
        frames, days, pause = page.evaluate("(days) => bench.play(days)", PLAYED_DAYS)
        print(
            f"Playing as fast as it can from day {first}: {frames:.1f} frames and {days:.1f} days "
            f"a second. Pause took {pause:.0f} ms."
        )
        times(page, "reset", 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="citrus-orchard")
    parser.add_argument("--policy")
    parser.add_argument("--late", type=int, default=1000, help="the frame to set beside frame 10")
    options = parser.parse_args()
    view = [sys.executable, "-m", "talhao", "view", options.scenario, "--port", "0", "--no-open"]
    view += ["--policy", options.policy] if options.policy else []
    with subprocess.Popen(view, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=["--disable-frame-rate-limit"]
                )
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(address)
                page.wait_for_selector(".talhao[data-state=paused]", timeout=600_000)
                measure(page, options.late)
        finally:
            server.kill()


if __name__ == "__main__":
    main()
