"""Debian's chromium, driven as a user would drive the page."""

import shutil

from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.by import By

ON_SCREEN = """
const {cy} = page.map, target = cy.getElementById(arguments[0]);
const box = cy.container().getBoundingClientRect();
const {x, y} = target.isNode() ? target.renderedPosition() : target.renderedMidpoint();
return [box.left + x, box.top + y];
"""


def is_installed():
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


class Browser:
    def __init__(self, width=1300, height=860):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in "headless=new", "no-sandbox", "disable-gpu", "disable-dev-shm-usage":
            options.add_argument(f"--{flag}")
        for flag in "disable-background-networking", "host-resolver-rules=MAP * ~NOTFOUND":
            options.add_argument(f"--{flag}")
        options.add_argument(f"--window-size={width},{height}")
        options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
        service = webdriver.ChromeService(shutil.which("chromedriver"))
        self.driver = webdriver.Chrome(options, service)
        self.run = self.driver.execute_script

    def open(self, path):
        self.driver.get(path.as_uri())
        self.content = self.run("const {vertices, links} = page.content; return {vertices, links}")

    def complaints(self):
        """Errors of the scripts, and whatever the page's policy had to block."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return [each.text for each in self.driver.find_elements(By.CSS_SELECTOR, selector)]

    def choose(self, value):
        self.find(f"label:has([value={value}])").click()

    def id_of(self, name):
        """Of a router or a link on the map."""
        for kind in "vertices", "links":
            for number, each in enumerate(self.content[kind]):
                if each["name"] == name:
                    return f"{kind[0]}{number}"
        raise KeyError(name)

    def point_at(self, name, click=False):
        actions = ActionBuilder(self.driver, duration=0)
        actions.pointer_action.move_to_location(*map(round, self.run(ON_SCREEN, self.id_of(name))))
        if click:
            actions.pointer_action.click()
        actions.perform()

    def click(self, name):
        self.point_at(name, click=True)
