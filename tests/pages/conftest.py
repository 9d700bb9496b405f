from pathlib import Path

import pytest
from streamlit import config
from streamlit.testing.v1 import AppTest

PAGES = Path(__file__).resolve().parents[2] / "pages"


class Page:
    """One page, run alone as on a first visit, with its widgets set by key."""

    def __init__(self, name, state):
        self.app = AppTest.from_file(str(PAGES / f"{name}.py"), default_timeout=180)
        self.set(state)

    def set(self, state):
        for key, value in state.items():
            self.app.session_state[key] = value
        return self.check(self.app.run())

    def widget(self, kind, label):
        (found,) = (widget for widget in getattr(self.app, kind) if label in widget.label)
        return found

    def use(self, kind, label, value):
        return self.check(self.widget(kind, label).set_value(value).run())

    def press(self, label):
        return self.check(self.widget("button", label).click().run())

    def check(self, app):
        assert not app.exception
        return self

    @property
    def numbers(self):
        return {metric.label: metric.value for metric in self.app.metric}

    @property
    def figures(self):
        return [chart.proto.spec for chart in self.app.get("plotly_chart")]

    def said(self, kind):
        text = " ".join(element.value for element in getattr(self.app, kind))
        return text.replace("\\", "").replace("\u2060", "")


@pytest.fixture
def listen_on():
    before = config.get_option("server.address")
    yield lambda address: config.set_option("server.address", address)
    config.set_option("server.address", before)


@pytest.fixture
def open_page(listen_on):
    listen_on("127.0.0.1")
    return lambda name, state=None: Page(name, state or {})


@pytest.fixture
def forbid(monkeypatch):
    """Make these functions fail the test if they are called again."""

    def forbidden(*names):
        def fail(*_, **__):
            raise AssertionError("computed again")

        for name in names:
            monkeypatch.setattr(name, fail)

    return forbidden
