"""Page Objects for the users and groups of Django's admin. Needs Django and the [browser] extra.

artfuzz targets/django_admin/pages.py:Home --runs 20
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path
from typing import Any, Literal

Name = Literal["ann", "bob", "cy"]


class Admin:
    """What every page has."""

    def __init__(self, page: Any) -> None:
        self.page = page

    def _click(self, selector: str, **fields: str) -> Any:
        # One script fills and clicks, which takes a third of the time of doing each from outside.
        script = """([selector, fields]) => {
            for (const [id, value] of Object.entries(fields)) document.getElementById(id).value = value;
            [...document.querySelectorAll(selector)].pop().click();
        }"""
        with self.page.expect_navigation():
            self.page.evaluate(script, [selector, fields])
        return self.page

    def _count(self, selector: str) -> int:
        return self.page.locator(selector).count()

    def invariant_is_an_admin_page(self) -> bool:
        return self.page.title().endswith("Django site admin")


class Inner(Admin):
    def home(self) -> Home:
        return Home(self._click("#site-name a"))


class Home(Admin):
    address = ""

    @classmethod
    def setup_worker(cls) -> None:
        """Each worker has a server of its own, which ends with it."""
        command = [sys.executable, str(Path(__file__).with_name("server.py")), tempfile.mkdtemp(prefix="admin-")]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        cls.address = server.stdout.readline().strip()
        if not cls.address:
            raise RuntimeError("the server did not start; is Django installed?")

    def setup(self) -> None:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{self.address}/reset", b"").close()
        self.page.goto(f"{self.address}/enter")

    def users(self) -> Users:
        return Users(self._click("#content .model-user th a"))

    def groups(self) -> Groups:
        return Groups(self._click("#content .model-group th a"))

    def new_user(self) -> NewUser:
        return NewUser(self._click("#content .model-user .addlink"))

    def new_group(self) -> NewGroup:
        return NewGroup(self._click("#content .model-group .addlink"))


class Listing(Inner):
    _ROW = "#result_list tbody th a"

    def _has_rows(self) -> bool:
        return self._count(self._ROW) > 0


class Users(Listing):
    def add(self) -> NewUser:
        return NewUser(self._click(".object-tools .addlink"))

    def search(self, name: Name) -> Users:
        return Users(self._click("#changelist-search [type=submit]", searchbar=name))

    def only_staff(self) -> Users:
        return Users(self._click("#changelist-filter a[href*='is_staff__exact=1']"))

    def open_last(self) -> User:
        return User(self._click(self._ROW))

    def guard_open_last(self) -> bool:
        return self._has_rows()


class NewUser(Inner):
    def save(self, name: Name) -> User | NewUser:
        """A name that is taken brings the form back."""
        page = self._click("[name=_save]", id_username=name, id_password1="secret", id_password2="secret")
        return NewUser(page) if self._count(".errornote") else User(page)


class User(Inner):
    def save(self, first_name: Name) -> Users:
        return Users(self._click("[name=_save]", id_first_name=first_name))

    def save_and_stay(self, last_name: Name) -> User:
        return User(self._click("[name=_continue]", id_last_name=last_name))

    def history(self) -> UserHistory:
        return UserHistory(self._click(".historylink"))

    def delete(self) -> DeleteUser:
        return DeleteUser(self._click("#content .deletelink"))

    def guard_delete(self) -> bool:
        return self.page.input_value("#id_username") != "admin"


class UserHistory(Inner):
    def back(self) -> User:
        return User(self._click(".breadcrumbs a"))


class DeleteUser(Inner):
    def confirm(self) -> Users:
        return Users(self._click("#content [type=submit]"))

    def back(self) -> User:
        return User(self._click(".breadcrumbs a"))


class Groups(Listing):
    def add(self) -> NewGroup:
        return NewGroup(self._click(".object-tools .addlink"))

    def search(self, name: Name) -> Groups:
        return Groups(self._click("#changelist-search [type=submit]", searchbar=name))

    def open_last(self) -> Group:
        return Group(self._click(self._ROW))

    def guard_open_last(self) -> bool:
        return self._has_rows()


class NewGroup(Inner):
    def save(self, name: Name) -> Groups | NewGroup:
        page = self._click("[name=_save]", id_name=name)
        return NewGroup(page) if self._count(".errornote") else Groups(page)

    def save_and_add_another(self, name: Name) -> NewGroup:
        return NewGroup(self._click("[name=_addanother]", id_name=name))


class Group(Inner):
    def rename(self, name: Name) -> Groups | Group:
        page = self._click("[name=_save]", id_name=name)
        return Group(page) if self._count(".errornote") else Groups(page)

    def delete(self) -> DeleteGroup:
        return DeleteGroup(self._click("#content .deletelink"))


class DeleteGroup(Inner):
    def confirm(self) -> Groups:
        return Groups(self._click("#content [type=submit]"))

    def back(self) -> Group:
        return Group(self._click(".breadcrumbs a"))
