"""The frame around every page."""

import re

from django.test import RequestFactory

from taswiya.web.shell import menu_of


def test_the_search_box_searches_its_own_site(register):
    pages = register.client("officer").get("/admin/"), register.client(member="A").get("/portal/rules/")
    boxes = [re.findall(r'role="search" action="(.*?)"', page.text) for page in pages]
    assert boxes == [["/admin/search/"], ["/portal/search/"]]


def test_the_current_link_is_the_nearest_above_the_page_among_those_allowed():
    links = [{"link": link} for link in ("/p/", "/p/nets/", "/p/nets/old/")]
    groups = [
        {"title": None, "items": links[:1]},
        {"title": "Nets", "items": links[1:]},
        {"title": "Secret", "items": [{"link": "/p/nets/old/1/", "permission": lambda request: False}]},
    ]

    def current(address):
        return [group["current"] for group in menu_of(groups, RequestFactory().get(address))]

    assert current("/p/") == [links[0], None]
    assert current("/p/nets/old/1/") == [None, links[2]]
    assert current("/p/other/") == [None, None]
