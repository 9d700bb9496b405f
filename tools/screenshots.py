"""Redraw the pictures in the README and the guides, from the running app's own examples."""

from playwright.sync_api import Page

from tools.browser import ROOT, choose, chromium, press, running_app, visit

SCREENSHOTS = ROOT / "assets" / "screenshots"


def _save(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    page.wait_for_timeout(1000)
    page.screenshot(path=SCREENSHOTS / f"{name}.png")


def main() -> None:
    with running_app() as address, chromium() as browser:
        page = visit(browser, address, height=1020)
        _save(page, "align")
        page.locator("h2").first.evaluate("heading => heading.scrollIntoView()")
        _save(page, "matching")
        choose(page, "Try an example pair", "Neighbouring tissue sections")
        press(page, "Label")
        page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
        _save(page, "tissue")
        page.close()
        for name in ("cluster", "stacks"):
            page = visit(browser, f"{address}/{name}", height=1220)
            _save(page, name)
            page.close()


if __name__ == "__main__":
    main()
