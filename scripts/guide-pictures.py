"""Takes the guides' pictures anew, into docs/pictures: `PYTHONPATH=tests python scripts/guide-pictures.py [GUIDE]...`

It follows the guides' own commands, and plays the demo in real time for the manager's. It needs the tests' tools, and
Debian's chromium, poppler-utils and fonts-noto-cjk.
"""

import io
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path

import httpx
from PIL import Image, ImageOps
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from support.guides import ROOT, Reader, reading
from support.processes import PATIENCE_S, eventually, free_port, run
from support.warm import Command

PICTURES = ROOT / "docs/pictures"
DESK, PHONE = (1200, 900), (390, 760)
GAP, GREY = 24, "#c9d0d9"
SUFFIXES = {"en": "", "ja": ".ja"}
OFFICE = "/buildings/example-office"
PROBLEM = {"en": "Two wall panels have fallen by the entrance.", "ja": "入口のそばに外壁パネルが2枚落ちています。"}
DECISIONS = {
    "ja": {"who": "構造技術者", "why": "梁端に亀裂はありません。", "conditions": "1階と2階のみ使用できます。"},
    "en": {"who": "the engineer", "why": "No beam end is cracked.", "conditions": "Storeys 1 and 2 only."},
}


def save(name: str, picture: Image.Image) -> None:
    """With a palette, which makes it a third of the size."""
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        PICTURES / f"{name}.png", optimize=True
    )
    print(name, flush=True)


def side_by_side(pictures: Sequence[Image.Image]) -> Image.Image:
    framed = [ImageOps.expand(picture.convert("RGB"), 1, GREY) for picture in pictures]
    width = sum(picture.width + GAP for picture in framed) - GAP
    sheet, left = Image.new("RGB", (width, max(picture.height for picture in framed)), "white"), 0
    for picture in framed:
        sheet.paste(picture, (left, 0))
        left += picture.width + GAP
    return sheet


def pdf_pages(pdf: bytes, *numbers: int, dpi: int = 70) -> Image.Image:
    def rendered(number: int) -> Image.Image:
        words = ["pdftoppm", "-png", "-r", str(dpi), "-f", str(number), "-l", str(number), "-"]
        return Image.open(io.BytesIO(subprocess.run(words, input=pdf, capture_output=True, check=True).stdout))

    return side_by_side([rendered(number) for number in numbers])


def shot(part: Page | Locator) -> Image.Image:
    return Image.open(io.BytesIO(part.screenshot(animations="disabled")))


def shot_down_to(page: Page, last: str, first: str = "body") -> Image.Image:
    """The page's whole width, from the top of one element to the foot of another."""
    page.evaluate("scrollTo(0, 0)")
    top, foot = page.locator(first).first.bounding_box(), page.locator(last).first.bounding_box()
    start, end = max(top["y"] - GAP / 2, 0), foot["y"] + foot["height"] + GAP / 2
    clip = {"x": 0, "y": start, "width": page.viewport_size["width"], "height": end - start}
    return Image.open(io.BytesIO(page.screenshot(full_page=True, clip=clip, animations="disabled")))


def window(browser: Browser, home: str, size: tuple[int, int] = DESK, language: str = "en", secret: str = "") -> Page:
    page = browser.new_page(
        base_url=home,
        viewport={"width": size[0], "height": size[1]},
        locale=language,
        reduced_motion="reduce",
        ignore_https_errors=True,  # the practice hub's certificate is its own
        extra_http_headers={"Authorization": f"Bearer {secret}"} if secret else {},
    )
    page.set_default_timeout(1000 * PATIENCE_S)
    return page


def engineer(browser: Browser, reader: Reader) -> None:
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    reader.follow("engineer.md")
    save("pushover", Image.open("pushover.png"))
    page = window(browser, reader.url)
    page.goto("/buildings/steel-office/history")
    page.locator("main a[href*='/events/']").first.click()
    page.get_by_role("tab", name="Storey").click()
    expect(page.locator("#detail canvas")).to_have_count(3)
    save("storey-charts", shot(page.locator("section.panel", has=page.locator("#detail"))))


def shake_table(_: Browser, reader: Reader) -> None:
    reader.follow("shake-table.md", up_to="5. A series of shakes")
    save("shake-table", Image.open("run1.png"))
    save("shake-table-filtered", Image.open("filtered.png"))


def installer(browser: Browser, reader: Reader) -> None:
    reader.follow("installer.md", up_to="3. Provision")
    save("commissioning-report", pdf_pages(Path("handover.pdf").read_bytes(), 1, 2))
    reader.enter("hingewatch serve office.toml --data data")
    run("replay", "office.toml", "second-try/records.mseed", "--broker", reader.broker, "--speed", 0, "--real")
    page = window(browser, reader.url)
    page.goto("/buildings/head-office/commissioning")
    page.get_by_role("button", name="Commission now").click()
    expect(page.locator(".hero")).to_contain_text("Commissioned")
    save("commissioning-page", shot_down_to(page, "form.commission"))


def upkeep(browser: Browser, reader: Reader) -> None:
    reader.follow("upkeep.md", up_to="Changing a secret")
    token = Path("provision/server/server.env").read_text().strip().partition("=")[2]
    page = window(browser, reader.url, secret=token)
    page.goto("/buildings/head-office/history")
    save("sensor-replaced", shot_down_to(page, ".columns"))


@contextmanager
def demo() -> Iterator[tuple[Command, str]]:
    """Its data folder is in the current one."""
    port = free_port()
    running = Command(["demo", "--port", port], {"BROWSER": "true", "TMPDIR": str(Path.cwd())})
    try:
        eventually(lambda: "Ctrl-C" in running.stdout, "the demo starting")
        yield running, f"http://127.0.0.1:{port}"
    finally:
        running.process.terminate()
        running.wait()


def demo_account(name: str, role: str) -> str:
    data = next(Path().glob("hingewatch-demo-*"))
    return json.loads(run("account", "add", name, "--role", role, "--data", data, "--json").stdout)["secret"]


def manager(browser: Browser, _: Reader) -> None:
    with demo() as (running, home):
        managers, engineers = demo_account("front-desk", "manager"), demo_account("engineer", "engineer")
        api = httpx.Client(
            base_url=f"{home}/api/v1",
            headers={"Authorization": f"Bearer {engineers}"},
            trust_env=False,
            timeout=PATIENCE_S,
        )
        eventually(lambda: api.get(OFFICE).json().get("watched") == "fully", "the office's sensors")
        phones = {language: window(browser, home, PHONE, language, managers) for language in SUFFIXES}
        desks = {language: window(browser, home, DESK, language, managers) for language in SUFFIXES}
        before_and_during(phones, api)
        eventually(lambda: all_are_final(api), "the final verdicts", 3 * PATIENCE_S)
        portfolio(window(browser, home, (1440, 900), secret=managers))
        link = re.findall(r"To the duty manager: [^\n]*Example office.*?(/a/\S+)", running.stdout, re.S)[-1]
        answering({language: window(browser, home, PHONE, language) for language in SUFFIXES}, link)
        afterwards(desks)
        walking_round(phones)
        inspecting(window(browser, home, secret=engineers))
        reopening(desks, api)
        if "The aftershock begins" in running.stdout:
            sys.exit("The aftershock came before the last pictures. Try again when this computer is less busy.")


def all_are_final(api: httpx.Client) -> bool:
    shaken = [building for building in api.get("/buildings").json() if building["events"]]
    return len(shaken) > 1 and all(building["final"] for building in shaken)


def before_and_during(phones: dict[str, Page], api: httpx.Client) -> None:
    quiet = {}
    for language, page in phones.items():
        page.goto(OFFICE)
        quiet[language] = shot(page)
    eventually(lambda: api.get(OFFICE).json()["verdict"] == "yellow", "the first verdict", 3 * PATIENCE_S)
    shaking = {}
    for language, page in phones.items():
        page.reload()
        shaking[language] = shot(page)
    if not api.get(OFFICE).json()["shaking"]:
        sys.exit("The shaking ended before its pictures were taken. Try again when this computer is less busy.")
    for language, suffix in SUFFIXES.items():
        save(f"before-and-during{suffix}", side_by_side([quiet[language], shaking[language]]))


def portfolio(page: Page) -> None:
    page.goto("/")
    page.locator("#map canvas").first.wait_for()
    page.wait_for_timeout(2000)  # the coast and the labels are drawn, so there is no element to wait for
    save("portfolio", shot(page))


def answering(phones: dict[str, Page], link: str) -> None:
    asked = {}
    for language, page in phones.items():
        page.goto(link)
        asked[language] = shot_down_to(page, "#reply")
    phones["en"].locator("#reply button").click()
    phones["en"].locator(".answered").wait_for()
    for language, page in phones.items():
        page.goto(link)
        save(f"answering{SUFFIXES[language]}", side_by_side([asked[language], shot_down_to(page, "#reply")]))


def afterwards(desks: dict[str, Page]) -> None:
    for language, page in desks.items():
        page.goto(OFFICE)
        save(f"building-page{SUFFIXES[language]}", shot_down_to(page, "#drawing svg", first="#live"))


def walking_round(phones: dict[str, Page]) -> None:
    """Each phone takes its answers back, so that the next language's pictures do not show them."""
    for language, page in reversed(phones.items()):
        page.goto(f"{OFFICE}/walk-round")
        briefing = shot(page)
        shape, falling = page.locator(".check").nth(2), page.locator(".check").nth(3)
        shape.locator("button.is-ok").click()
        falling.locator("button.is-problem").click()
        falling.locator("textarea").fill(PROBLEM[language])
        expect(page.locator("#problems")).to_contain_text(PROBLEM[language])
        shape.evaluate("item => item.scrollIntoView()")
        save(f"walk-round{SUFFIXES[language]}", side_by_side([briefing, shot(page)]))
        if language != "en":
            falling.locator("textarea").fill("")
            shape.locator("button.is-ok").click()
            falling.locator("button.is-problem").click()
            expect(page.locator("#problems")).not_to_contain_text(PROBLEM[language])


def inspecting(page: Page) -> None:
    page.goto(OFFICE)
    page.get_by_role("link", name="The last earthquake in detail").click()
    page.locator("#profiles canvas").first.wait_for()
    save("earthquake-page", shot_down_to(page, "#profiles canvas", first="#player"))
    page.goto(f"{OFFICE}/walk-round")
    save("decision-form", shot(page.locator("#decide")))


def reopening(desks: dict[str, Page], api: httpx.Client) -> None:
    """The English decision comes last, and is in the report."""
    for language, words in DECISIONS.items():
        api.post(f"{OFFICE}/ledger", json={"kind": "occupancy", "decision": "restricted"} | words).raise_for_status()
        desks[language].goto(OFFICE)
        save(f"decision{SUFFIXES[language]}", shot_down_to(desks[language], ".decision", first="#live"))
    report = desks["en"].get_by_role("link", name="Report (PDF)").get_attribute("href")
    save("report", pdf_pages(desks["en"].request.get(report).body(), 1, 2, 4, dpi=60))


GUIDES = {
    "engineer": engineer,
    "shake-table": shake_table,
    "installer": installer,
    "upkeep": upkeep,
    "manager": manager,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GUIDES):
        sys.exit(f"No guide is called {', '.join(unknown)}. Choose from {', '.join(GUIDES)}.")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        for guide in sys.argv[1:] or GUIDES:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            with tempfile.TemporaryDirectory() as folder, chdir(folder), reading() as reader:
                GUIDES[guide](chromium, reader)
                chromium.close()
