"""A `byway serve` of our own on 127.0.0.1, and the machine's own Chromium to look at it."""

import http.client
import http.server
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

_PATIENCE = 120  # Seconds. A first request may have to compile a kernel.
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


class Server:
    def __init__(self, url, process):
        self.url, self.process = url, process

    def connect(self):
        port = urlsplit(self.url).port
        return closing(http.client.HTTPConnection("127.0.0.1", port, timeout=_PATIENCE))

    def fetch(self, path, body=None, headers=None):
        with self.connect() as connection:
            connection.request("GET" if body is None else "POST", path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read()

    def ask(self, path, body=None, headers=None):
        """Return the status and the JSON of an answer."""
        status, content = self.fetch(
            path, json.dumps(body) if type(body) is dict else body, headers
        )
        return status, json.loads(content)


@contextmanager
def serving(*arguments):
    command = [sys.executable, "-m", "byway", "serve", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), "the server did not start"
            yield Server(url, process)
        finally:
            process.kill()


class _BlankTiles(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')


@contextmanager
def serving_tiles():
    """Yield the address of blank tiles, for `--tiles`."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), _BlankTiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}"
        finally:
            server.shutdown()


def find_chromium():
    """Return the paths of the browser and its driver, or None. Nothing is ever downloaded."""
    browsers = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    found = next(filter(None, browsers), None), shutil.which("chromedriver")
    return found if all(found) else None


@contextmanager
def browsing():
    from selenium import webdriver

    browser, driver = find_chromium()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        options = webdriver.ChromeOptions()
        options.binary_location = browser
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in (*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * is_root):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        # Given the driver's path, Selenium does not go looking for one.
        with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
            page = Page(chrome)
            page.resize(1366, 768)
            yield page


class Page:
    """What a visitor can do, by real pointer and key events. Each waits until it is drawn."""

    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def resize(self, width, height, density=1):
        size = {"width": width, "height": height, "deviceScaleFactor": density, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get(url)
        self.wait()

    def wait(self, condition="document.body.ariaBusy === 'false'"):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, _PATIENCE, 0.02).until(lambda _: self.run(f"return {condition}"))
        self.driver.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        return [found.text for found in self.driver.find_elements("css selector", selector)]

    def value(self, selector):
        return float(self.find(selector).get_attribute("value"))

    def press(self, selector):
        self.find(selector).click()
        self.wait()

    def type(self, keys):
        self.driver.switch_to.active_element.send_keys(keys)
        self.wait()

    def pixel_of(self, *ids):
        """Return where in the window a junction is, or the link between two."""
        return self.run(
            """
            const { map } = typeof explorer === "undefined" ? mapFile : explorer;
            const { ids, sources, targets } = map.network;
            const [u, v] = arguments[0].map((id) => ids.indexOf(id));
            const joins = (s, at) => s + targets[at] === u + v && (s === u || s === v);
            const { x, y } = map.pixelOf(v === undefined ? { junction: u } : { line: sources.findIndex(joins) });
            const corner = byId("map").getBoundingClientRect();
            return [x + corner.x, y + corner.y];
            """,  # noqa: E501
            list(map(str, ids)),
        )

    def point(self, pixel):
        self._mouse("mouseMoved", pixel)
        self.wait()

    def click(self, pixel):
        self.drag(pixel)

    def drag(self, *pixels):
        self._mouse("mouseMoved", pixels[0])
        self._mouse("mousePressed", pixels[0], button="left", buttons=1, clickCount=1)
        for pixel in pixels[1:]:
            self._mouse("mouseMoved", pixel, button="left", buttons=1)
        self._mouse("mouseReleased", pixels[-1], button="left", clickCount=1)
        self.wait()

    def tap(self, pixel):
        for kind, points in ("touchStart", [{"x": pixel[0], "y": pixel[1]}]), ("touchEnd", []):
            event = {"type": kind, "touchPoints": points}
            self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        self.wait()

    def complaints(self):
        """Return the errors and warnings in the console since the last call."""
        return [line["message"] for line in self.driver.get_log("browser")]

    def _mouse(self, kind, pixel, **more):
        event = {"type": kind, "x": pixel[0], "y": pixel[1], **more}
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event)
