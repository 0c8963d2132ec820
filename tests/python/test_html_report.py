"""The HTML report, driven in headless Chromium."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from cone_scans import CONE, orbit
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

SIMULATE = "simulate --phantom corners --size 48 --angles 0:90:31 --noise 0.01 --truth truth.npy"
MARKUP = "<!--<script><img src=x onerror=alert(1)> \"'&amp; {{data}} é"


@pytest.fixture(scope="module")
def chromium():
    if not shutil.which("chromedriver"):
        pytest.skip("needs Debian's chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1280,1600"):
        options.add_argument(f"--{flag}")
    # With no name resolving, the page is tried offline.
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, path):
        self.driver.get(Path(path).resolve().as_uri())
        self.wait_until(lambda: self.all("body[data-ready]"))

    def wait_until(self, condition):
        WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        [element] = self.all(selector)
        return element

    def pixels(self, name):
        """The red channel of a picture."""
        script = """const canvas = document.getElementById(arguments[0]);
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            const {data} = copy.getImageData(0, 0, canvas.width, canvas.height);
            return [canvas.width, Array.from(data.filter((_, i) => i % 4 === 0))];"""
        width, values = self.driver.execute_script(script, name)
        return np.reshape(values, (-1, width))


@pytest.fixture
def page(chromium):
    yield Page(chromium)
    assert chromium.get_log("browser") == []


def alike(picture, array):
    return np.corrcoef(picture.ravel(), array.ravel())[0, 1] > 0.99


def test_the_page_shows_the_image_beside_fbp_the_reference_and_the_scan(ctrecon, page):
    ctrecon(f"{SIMULATE} -o scan.npy")
    ctrecon("reconstruct scan.npy --method fbp -o fbp.npy")
    ctrecon("reconstruct scan.npy --method tv --reference truth.npy -o x.npy --report x.html")
    page.open("x.html")
    image, truth = np.load("x.npy"), np.load("truth.npy")
    assert alike(page.pixels("image"), image.clip(0, truth.max()))
    assert alike(page.pixels("reference"), truth)
    assert alike(page.pixels("fbp"), np.load("fbp.npy").clip(0, truth.max()))
    assert alike(page.pixels("sinogram"), np.load("scan.npy"))
    # The red channel is lowest where a signed picture is most negative.
    ctrecon("simulate --image x.npy --angles 0:90:31 -o projected.npy")
    residual = np.load("projected.npy") - np.load("scan.npy")
    for name, signed in (("error", image - truth), ("residual", residual)):
        assert page.pixels(name).flat[signed.argmin()] < 40

    text = page.one("main").text
    assert "90° of edge directions are inferred" in text
    assert f"{np.linalg.norm(image - truth) / np.linalg.norm(truth):.4g}" in text
    assert page.all("svg.convergence polyline")
    ctrecon(page.one("#command").text.removeprefix("ctrecon ").replace("x.npy", "again.npy"))
    assert np.array_equal(np.load("again.npy"), image)


def test_the_page_shows_the_uncertainty_if_it_was_asked_for(ctrecon, page):
    ctrecon(f"{SIMULATE} -o scan.npy")
    ctrecon("reconstruct scan.npy -o x.npy --uncertainty u.npy --report x.html")
    page.open("x.html")
    assert alike(page.pixels("uncertainty"), np.load("u.npy"))


def test_the_dashed_arc_marks_the_edges_that_no_ray_ran_along(ctrecon, page):
    # Views about 0 degrees have upright rays, which miss the top and the bottom of a disc.
    ctrecon("simulate --phantom disc --size 32 --angles -30:30:31 -o scan.npy")
    ctrecon("reconstruct scan.npy --method fbp -o x.npy --report x.html")
    page.open("x.html")
    middle = "const [arc] = arguments; return arc.getPointAtLength(arc.getTotalLength() / 2).y;"
    heights = [page.driver.execute_script(middle, arc) for arc in page.all("#coverage .inferred")]
    radius = float(page.one("#coverage circle").get_attribute("r"))
    assert sorted(heights) == pytest.approx([-radius, radius], abs=0.5)


def test_the_controls_change_the_level_the_window_and_the_slice(ctrecon, page):
    ctrecon("simulate --phantom shepp-logan-3d --size 32 --slices 9 --angles 0:120:41 -o s.npy")
    ctrecon("reconstruct s.npy --method sirt --iterations 20 -o x.npy --report x.html")
    page.open("x.html")
    page.one("#slice").send_keys(Keys.HOME, Keys.RIGHT, Keys.RIGHT)
    usual = page.pixels("image")
    assert alike(usual, np.load("x.npy")[2])
    page.one("#level").send_keys(Keys.PAGE_UP)
    assert page.pixels("image").mean() < usual.mean()
    page.one("#reset").click()
    assert np.array_equal(page.pixels("image"), usual)
    page.one("#window").send_keys(Keys.END)
    assert np.ptp(page.pixels("image")) < np.ptp(usual) / 3
    webdriver.ActionChains(page.driver).move_to_element(page.one("#image")).perform()
    assert page.one("#image + figcaption output").text.startswith("[1")


def test_markup_in_a_file_name_stays_text(ctrecon, page):
    name = f"</script>{MARKUP}.npy"
    Path("<").mkdir()
    ctrecon(f"{SIMULATE} -o {shlex.quote(name)}")
    ctrecon(f"reconstruct {shlex.quote(name)} --data counts --method fbp -o x.npy --report x.html")
    page.open("x.html")
    assert page.one("h1").text == name
    assert name in shlex.split(page.one("#command").text)
    assert "--data attenuation" in page.one("main").text
    assert not page.all("img")


def test_the_page_of_a_large_volume_stays_small(ctrecon, page):
    rng = np.random.default_rng(0)
    np.save("noise.npy", rng.normal(size=(12, 40, 500)).astype(np.float32))
    ctrecon(
        "reconstruct noise.npy --angles 0:120:12 --method fbp --slab-slices 8 -o x.npy "
        "--report x.html"
    )
    assert Path("x.npy").stat().st_size > 40e6
    assert Path("x.html").stat().st_size < 5e6
    page.open("x.html")
    assert "16 of the 40 slices" in page.one("main").text


def test_a_study_shows_its_table_and_each_run(ctrecon, page):
    command = (
        "study ct --phantoms corners --size 32 --arcs 60,120 --noise 0 --methods fbp,cgls -o s"
    )
    ctrecon(command)
    page.open("s/report.html")
    assert page.one("#command").text == f"ctrecon {command}"
    row = json.loads(Path("s/summary.json").read_text())["rows"][1]
    assert f"{row['cgls']:.4g}" in page.all("table")[0].text
    Select(page.one("#case")).select_by_index(1)
    page.wait_until(lambda: "60° of edge directions" in page.one("main").text)
    Select(page.one("#method")).select_by_visible_text("fbp")
    page.wait_until(lambda: "Reconstruction (fbp)" in page.one("main").text)
    assert np.array_equal(page.pixels("image"), page.pixels("fbp"))


def test_the_sharpe_study_has_a_page_too(ctrecon, page):
    ctrecon("study sharpe --trials 1 --assets 100 -o s")
    page.open("s/report.html")
    assert len(page.all("tr")) == 1 + len(json.loads(Path("s/sharpe.json").read_text())["rows"])


def test_each_views_residual_is_plotted_and_bad_views_are_marked(ctrecon, page):
    ctrecon(f"{SIMULATE} -o scan.npy")
    scan = np.load("scan.npy")
    scan[[5, 20]] = 0
    np.save("scan.npy", scan)
    ctrecon("reconstruct scan.npy --method tv -o x.npy --report x.html")
    page.open("x.html")
    assert len(page.all("#view-fit .inferred")) == 2
    assert page.one("#view-fit .measured").get_attribute("d").count("M") == len(scan) - 2


def test_a_volume_is_shown_in_three_cuts_with_each_views_shift(ctrecon, page):
    phantom = "--phantom shepp-logan-3d --size 24 --slices 20 --jitter 1"
    ctrecon(f"simulate {phantom} --angles 0:174:30 -o scan.h5")
    ctrecon("reconstruct scan.h5 --method tv --slab-slices 8 -o x.npy --report x.html")
    page.open("x.html")
    volume = np.load("x.npy")
    for number, cut in enumerate((volume[10], volume[:, 12], volume[:, :, 12])):
        picture = page.pixels(f"cut-{number}")
        in_window = picture < 255
        assert alike(picture[in_window], cut[in_window])
    assert page.one("#view-shifts .measured").get_attribute("d").count("M") == 30


@pytest.mark.parametrize("has_filter", [True, False])
def test_the_page_shows_the_cone_that_laminography_misses(ctrecon, page, has_filter):
    np.savetxt("path.txt", orbit(np.linspace(0, 354, 60), 30))
    geometry = f"{CONE} --angles 0:354:60 --lamino-angle 30" if has_filter else "--vectors path.txt"
    ctrecon(f"simulate --phantom board --size 32 --slices 12 {geometry} -o scan.h5")
    ctrecon("reconstruct scan.h5 --method sirt -o image.npy --report report.html")
    page.open("report.html")
    assert alike(page.pixels("cut-0"), np.load("image.npy")[6])
    assert len(page.all("#fbp")) == has_filter
    # 1 - cos 30 degrees.
    assert "13% of edge directions are inferred" in page.one("main").text
