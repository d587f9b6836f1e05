"""One browser serves all of a worker's tests, since starting it is much of their cost."""
import pytest

from visitor import site, visiting


@pytest.fixture(scope="session")
def visitor():
    with visiting(site()) as made:
        yield made


@pytest.fixture
def page(visitor):
    """Each test also shows that no script failed, and that no request left the site's folder."""
    visitor.server.files, visitor.server.requests = dict(site()), []
    visitor.browser.resize(1280, 800)
    yield visitor
    visitor.browser.call("Page.navigate", url="about:blank")
    assert not visitor.browser.errors and not visitor.server.requests_outside()
