"""The page, as the tests see and use it."""

from playwright.sync_api import expect


class Board:
    def __init__(self, page, daemon, station):
        self.page, self.daemon, self.station = page, daemon, station
        self.link = page.locator("#link")
        self.alarm = page.get_by_role("alert")
        self.details = page.locator("#train")
        self.announcements = page.locator("#announce li")
        self.changes = page.locator("#changes")

    def open(self):
        self.page.goto(f"{self.daemon.url}/?station={self.station}")
        return self

    def post(self, *events):
        self.daemon.post(self.station, *events)

    def plan(self):
        return self.daemon.plan(self.station)

    def train(self, name):
        return self.page.locator(f'#rows [data-train="{name}"]')

    def bar(self, name):
        return self.train(name).locator(".bar").bounding_box()

    def select(self, name):
        self.train(name).locator(".bar").click()
        expect(self.details.locator("h3")).to_contain_text(name)

    def press(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()

    def try_out(self, kind, **fields):
        self.page.get_by_role("radio", name=kind).check()
        for name, value in fields.items():
            field = self.page.locator(f"#what-if [name={name.removesuffix('_')}]")
            (field.select_option if name in ("platform", "part") else field.fill)(value)
        self.press("Try")

    def expect_at(self, name, platform):
        expect(self.train(name)).to_have_attribute("data-platform", platform)
