"""A person at a web page, in Chromium: real mouse, touch and key events, and eyes."""

import io
import json
import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
)


@contextmanager
def chromium(*flags):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    drawing = "--headless", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"
    for flag in *drawing, "--disable-dev-shm-usage", *QUIET.split(), *as_root, *flags:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield Visitor(browser)


class Visitor:
    def __init__(self, browser):
        self.browser = browser

    def open(self, path, time=None, size=(640, 440), scale=1, is_phone=False, waits=True):
        self.browser.get("about:blank")
        self.complaints(), self.requests()
        self.send(
            "Emulation.setDeviceMetricsOverride",
            width=size[0],
            height=size[1],
            deviceScaleFactor=scale,
            mobile=is_phone,
        )
        self.send("Emulation.setTouchEmulationEnabled", enabled=is_phone)
        self.browser.get(path.as_uri() + ("" if time is None else f"#t={time}"))
        if waits:
            self.wait_for_the_page()

    def wait_for_the_page(self):
        self.wait_until(lambda: self["reason"].get_attribute("textContent") != "Loading…")
        self.settle()

    def send(self, command, **values):
        return self.browser.execute_cdp_cmd(command, values)

    def wait_until(self, condition):
        WebDriverWait(self.browser, 120, 0.02).until(lambda _: condition())

    def settle(self):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def __getitem__(self, name):
        return self.browser.find_element(By.ID, name)

    @property
    def time(self):
        self.settle()
        return float(self["slider"].get_property("value"))

    def go_to(self, time):
        self.browser.execute_script("location.hash = arguments[0]", f"t={time}")
        self.wait_until(lambda: abs(self.time - time) < 1e-9)

    def screen(self, settles=True):
        if settles:
            self.settle()
        return np.asarray(Image.open(io.BytesIO(self.browser.get_screenshot_as_png())).convert("RGB"))

    def look(self):
        """The view, without the hint on it."""
        self.browser.execute_script("document.getElementById('hint').hidden = true")
        scale = self.browser.execute_script("return devicePixelRatio")
        return self.screen()[: round(scale * self["canvas"].get_property("clientHeight"))]

    def hover(self, x, y):
        self.send("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
        self.settle()
        return self["reading"].text

    def drag(self, *places, button="left"):
        """Through one place, it is a click."""
        steps = [("mousePressed", places[0]), *(("mouseMoved", each) for each in places[1:])]
        for kind, (x, y) in *steps, ("mouseReleased", places[-1]):
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button=button, clickCount=1)

    def scroll(self, x, y, notches):
        self.send("Input.dispatchMouseEvent", type="mouseWheel", x=x, y=y, deltaX=0, deltaY=-100 * notches)

    def touch(self, *steps):
        """Each step has the place of each finger."""
        for kind, places in (
            ("touchStart", steps[0]),
            *(("touchMove", each) for each in steps[1:]),
            ("touchEnd", ()),
        ):
            fingers = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(places)]
            self.send("Input.dispatchTouchEvent", type=kind, touchPoints=fingers)

    def press(self, keys):
        webdriver.ActionChains(self.browser).send_keys(keys).perform()

    def complaints(self):
        """Since the last call. A screenshot makes the software driver grumble."""
        return [
            each["message"] for each in self.browser.get_log("browser") if "GPU stall" not in each["message"]
        ]

    def requests(self):
        """Since the last call, but for data within the page."""
        events = (json.loads(each["message"])["message"] for each in self.browser.get_log("performance"))
        asked = (
            each["params"]["request"]["url"]
            for each in events
            if each["method"] == "Network.requestWillBeSent"
        )
        return [address for address in asked if not address.startswith(("data:", "about:"))]
