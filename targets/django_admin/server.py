"""Django's admin on SQLite, on a free loopback port:  python server.py FOLDER

It prints its address. A POST to /reset restores the database, and GET /enter logs the administrator in.
"""

import shutil
import sys
from pathlib import Path
from typing import Any

import django
from django.conf import settings

urlpatterns: list[Any] = []


def configure(database: Path) -> None:
    contrib = [f"django.contrib.{name}" for name in ("admin", "auth", "contenttypes", "sessions", "messages")]
    processors = [
        "django.template.context_processors.request",
        "django.contrib.auth.context_processors.auth",
        "django.contrib.messages.context_processors.messages",
    ]
    settings.configure(
        SECRET_KEY="only for a throwaway server on loopback",
        ALLOWED_HOSTS=["127.0.0.1"],
        ROOT_URLCONF=__name__,
        INSTALLED_APPS=contrib,
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
            "django.contrib.messages.middleware.MessageMiddleware",
        ],
        TEMPLATES=[
            {
                "BACKEND": "django.template.backends.django.DjangoTemplates",
                "APP_DIRS": True,
                "OPTIONS": {"context_processors": processors},
            }
        ],
        DATABASES={
            "default": {
                "ENGINE": "django.db.backends.sqlite3",
                "NAME": database,
                "OPTIONS": {"init_command": "PRAGMA synchronous=OFF"},
            }
        },
        PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],  # the default takes 0.3 s on purpose
        STATIC_URL="/static/",
    )
    django.setup()


def main(folder: Path) -> None:
    database, pristine = folder / "db.sqlite3", folder / "pristine.sqlite3"
    configure(database)
    from django.contrib import admin, auth
    from django.core.management import call_command
    from django.core.servers.basehttp import run
    from django.core.wsgi import get_wsgi_application
    from django.http import HttpResponse
    from django.shortcuts import redirect
    from django.urls import path

    call_command("migrate", verbosity=0)
    administrator = auth.get_user_model().objects.create_superuser("admin")
    shutil.copy(database, pristine)

    def reset(request: Any) -> Any:
        shutil.copy(pristine, database)
        return HttpResponse()

    def enter(request: Any) -> Any:
        auth.login(request, administrator)
        return redirect("/admin/")

    def without_assets(get_page: Any) -> Any:
        """The admin works without scripts and styles, and this policy stops the browser asking for them."""
        policy = ("Content-Security-Policy", "default-src 'none'")
        return lambda environ, start: get_page(environ, lambda status, headers: start(status, [*headers, policy]))

    urlpatterns.extend([path("admin/", admin.site.urls), path("reset", reset), path("enter", enter)])
    application = without_assets(get_wsgi_application())
    run("127.0.0.1", 0, application, threading=True, on_bind=lambda port: print(f"http://127.0.0.1:{port}", flush=True))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
