"""The page, as the tests see and use it."""

from contextlib import suppress

from playwright.sync_api import expect


class Screen:
    def __init__(self, page, daemon, station):
        self.page, self.daemon, self.station = page, daemon, station
        self.link = page.locator("#link")
        self.alarm = page.get_by_role("alert")
        self.details = page.locator("#train")
        self.options = page.locator("[data-option]")
        self.steps = page.locator("#preview .step")
        self.effect = page.locator("#effect")
        self.outcome = page.locator("#outcome")
        self.announced = page.locator("#announced li")
        self.provisional = page.locator("#provisional li")
        self.journal = page.locator("#journal li")

    def open(self):
        self.page.goto(f"{self.daemon.url}/?station={self.station}")
        return self

    def post(self, *events):
        self.daemon.post(self.station, *events)

    def plan(self):
        return self.daemon.plan(self.station)

    def call(self, name):
        return next(call for call in self.plan()["calls"] if call["train"] == name)

    def train(self, name):
        return self.page.locator(f'#rows [data-train="{name}"]')

    def bar(self, name):
        return self.train(name).locator(".bar").bounding_box()

    def select(self, name):
        """A new plan can move the train from under the pointer, so a click may need repeating."""
        reach, ring = (self.train(name).locator(part) for part in (".reach", ".ring"))
        for _ in range(2):
            reach.click(force=True)
            with suppress(AssertionError):
                expect(ring).to_be_attached(timeout=5_000)
                return
        expect(ring).to_be_attached()

    def press(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()

    def show_list(self, name):
        self.page.locator(f"[data-list={name}]").click()
        return self.page.locator(f"#{name} li")

    def preview(self, action, **fields):
        self.page.locator("[data-action]").get_by_text(action, exact=True).click()
        for name, value in fields.items():
            field = self.page.locator(f"#action [name={name.removesuffix('_')}]")
            is_list = field.evaluate("field => field.matches('select')")
            (field.select_option if is_list else field.fill)(value)
        if fields:
            self.page.locator("#try").click()

    def apply(self, by="", note=""):
        self.page.get_by_label("Who").fill(by)
        self.page.get_by_label("Why").fill(note)
        self.press("Apply")
        expect(self.outcome).to_contain_text("Applied")

    def do(self, action, **fields):
        self.preview(action, **fields)
        self.apply()

    def undo(self):
        self.press("Undo")
        expect(self.outcome).to_contain_text("Undone")

    def expect_at(self, name, platform):
        expect(self.train(name)).to_have_attribute("data-platform", platform)

    def expect_label(self, name, text):
        expect(self.train(name).locator(".label")).to_have_text(text)
