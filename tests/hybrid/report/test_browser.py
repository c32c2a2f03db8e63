"""The report in a real browser, with the network off."""

import json
import shutil
from pathlib import Path

import pytest

import hybrid
from tests.support import ROOT, SMALL

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
ODD = '</script><a href="x">&amp;<img src=x onerror="window.ran=1">%{x}'
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        tab, faults = (
            browser.new_context(offline=True, viewport={"width": 1200, "height": 1400}).new_page(),
            [],
        )
        tab.on("pageerror", faults.append)
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
        yield tab
        browser.close()
    assert faults == []


def show(page, *args, **options):
    hybrid.write_report(*args, "report.html", **options)
    page.goto(Path("report.html").resolve().as_uri())
    page.wait_for_selector("#gantt .point")


def column(page, number):
    return page.locator(f"#rows td:nth-child({number})").all_text_contents()


def hover_text(page):
    page.locator("#gantt").scroll_into_view_if_needed()
    box = page.locator("#gantt .barlayer .trace:last-child .point").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=5)
    return page.wait_for_selector("#gantt .hovertext").text_content()


def test_search_sort_hover_zoom_and_compare(page, medium):
    old, new = (
        hybrid.solve(medium, iterations=0, seed=seed, workers=1, milp_window=0).schedule for seed in (1, 2)
    )
    show(page, medium, new, compare=old)
    assert list(map(int, column(page, 2))) == sorted(new.values())

    page.click("th >> text=Start")
    assert list(map(int, column(page, 2))) == sorted(new.values(), reverse=True)
    page.check("#moved")
    assert set(column(page, 1)) == {move.name for move in hybrid.diff(medium, old, new).moves}
    page.uncheck("#moved")

    page.fill("#search", "ION_17")
    assert column(page, 1) == ["Intervention_17"]
    assert hover_text(page).startswith(f"Intervention_17periods {new['Intervention_17']} to")
    page.click("#all")
    page.wait_for_selector("text=40 of 40 shown")

    box = page.locator("#gantt .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 5.5 / 20, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 8.5 / 20, box["y"] + 50, steps=5)
    page.mouse.up()
    page.wait_for_function("() => document.getElementById('risk').layout.xaxis.range.join() == '5.5,9.5'")
    ends = {name: start + medium.duration[medium.index[name], start - 1] - 1 for name, start in new.items()}
    assert set(column(page, 1)) == {name for name in new if new[name] <= 9 and ends[name] >= 6}


def test_names_stay_text(page):
    text = json.dumps(SMALL).replace('"B"', json.dumps(ODD)).replace('"crew"', json.dumps(f"<b>{ODD}"))
    show(page, hybrid.from_dict(json.loads(text), ODD), {"Ligne_é": 1, ODD: 1, "C": 1})
    assert page.text_content("h1") == ODD and ODD in column(page, 1)
    assert any(text.startswith(ODD[:15]) for text in page.locator("#gantt .ytick").all_text_contents())
    assert "".join(page.locator("#fullness .ytick").all_text_contents()).startswith(f"<b>{ODD[:12]}")
    page.fill("#search", "script")
    assert hover_text(page).startswith(ODD)
    assert page.locator("a, img[src=x]").count() == 0 and page.evaluate("() => window.ran") is None


def test_dates_filters_and_axes_that_line_up(page):
    instance = hybrid.read(ROOT / "instances" / "region")
    show(page, instance, plan := dict.fromkeys(instance.interventions, 8), now=8)
    assert set(column(page, 2)) == {"2027-03-08"} and page.text_content("#ruler .xtick") == "Mar2027"
    page.select_option("#user", "crane")
    users = [name for name, uses in zip(instance.interventions, instance.users_of("crane")) if uses]
    assert set(column(page, 1)) == set(users) != set(plan)
    boxes = [
        page.locator(f"#{chart} .nsewdrag").bounding_box() for chart in ("gantt", "risk", "fullness", "usage")
    ]
    assert len({(round(box["x"]), round(box["width"])) for box in boxes}) == 1


def test_groups_due_dates_and_a_span_of_dates(page):
    instance = hybrid.read(ROOT / "instances" / "region")
    show(page, instance, dict.fromkeys(instance.interventions, 2) | {"Hill pylons": 79})
    assert page.locator("#gantt .scatterlayer .point").count() == 3
    page.select_option("#group", "area")
    ticks = page.locator("#gantt .ytick").all_text_contents()
    assert (
        ticks[:4] == ["East", "East protection test", "East breaker", "East transformer"] and len(ticks) == 16
    )
    page.fill("#first", "2027-05-19")
    assert column(page, 1) == ["Hill pylons"]


def test_every_bar_has_its_name(page):
    instance = hybrid.generate("tiny", interventions=200)
    show(page, instance, dict.fromkeys(instance.interventions, 1))
    assert set(page.locator("#gantt .ytick").all_text_contents()) == set(instance.interventions)
