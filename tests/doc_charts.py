"""`python tests/doc_charts.py` takes the docs' charts from the pages that fvframe writes."""

import shutil

from playwright.sync_api import sync_playwright

import fvframe
from helpers import ROOT


def main():
    charts = {
        "years.png": (fvframe.run(*(f"fy{year}" for year in range(2022, 2027))), "section:has(> .multiples)"),
        "scores.png": (fvframe.replicate("student scores", "mortgage scores"), "section.barchart"),
    }
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 1000, "height": 800})
        for name, (report, selector) in charts.items():
            page.set_content(report.to_html())
            page.locator(selector).first.screenshot(path=ROOT / "docs" / name)


if __name__ == "__main__":
    main()
