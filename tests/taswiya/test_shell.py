"""The frame around every page."""

import re

from django.http import HttpResponse
from django.test import RequestFactory
from django.urls import path

from taswiya.sites import Portal
from taswiya.urls import urlpatterns as usual
from taswiya.web.shell import menu_of


class Searched(Portal):
    def extra_urls(self):
        return [path("search/", HttpResponse, name="search"), *super().extra_urls()]


class Unsearched(Portal):
    def extra_urls(self):
        return [each for each in super().extra_urls() if each.name != "search"]


def test_the_search_box_shows_only_on_a_site_that_has_the_route(register, settings):
    client, boxes = register.client(member="A"), []
    for site in (Searched, Unsearched):
        settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": [path("p/", site(name="p").urls), *usual]})
        boxes.append(re.findall(r'role="search" action="(.*?)"', client.get("/p/rules/").text))
    assert boxes == [["/p/search/"], []]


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
