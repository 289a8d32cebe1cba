"""A page as one document: our assets, Leaflet from its Python package, and the data."""

import base64
import hashlib
import html
import json
import re
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from byway.errors import InputError
from byway.gis.naming import credit_of
from byway.report.maps import layers
from byway.runtime.optional import require
from byway.web.drawing import Drawing

_SHARED_SCRIPTS = ("network.js", "pens.js", "network_map.js")
_COLOURS = {
    "closed": layers.CLOSED,
    "usual": layers.USUAL_ROUTE,
    "detour": layers.DETOUR,
    "facility": layers.FACILITY,
    "home": layers.UNHARMED,
    "cutOff": layers.INK,
    "protected": layers.PROTECTED,
}
_TILE_ORIGIN = re.compile(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d+)?/")


class Tiles(NamedTuple):
    """Background tiles, which the visitor's browser fetches."""

    url: str
    credit: str

    @classmethod
    def checked(cls, url: str, credit: str) -> "Tiles":
        if not _TILE_ORIGIN.match(url) or not all(part in url for part in ("{z}", "{x}", "y}")):
            raise InputError("--tiles takes an address such as https://HOST/{z}/{x}/{y}.png")
        return cls(url, credit)

    def origin(self) -> str:
        """Return where they come from, as a content security policy names it.

        >>> Tiles("https://{s}.tiles.example/{z}/{x}/{y}.png", "").origin()
        'https://*.tiles.example'
        """
        return "/".join(self.url.split("/")[:3]).replace("{s}", "*")


def leaflet_folder(extra: str) -> Path:
    return Path(require("xstatic.pkg.leaflet", extra=extra, purpose="A map in a browser").BASE_DIR)


def render_page(
    name: str,
    title: str,
    drawing: Drawing,
    data: dict[str, Any],
    *,
    served: bool,
    tiles: Tiles | None = None,
) -> bytes:
    """Return the page whose panel is `name`.html and whose script is `name`.js.

    Its policy lets only these scripts run, and nothing load but the tiles and the server's answers.
    """
    leaflet = leaflet_folder("serve" if served else "plot")
    library = (leaflet / "leaflet.js").read_text("utf-8").partition("//# sourceMappingURL")[0]
    scripts = [library, "\n".join(map(_asset, (*_SHARED_SCRIPTS, f"{name}.js")))]
    policy = [
        "default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'unsafe-inline'",
        f"script-src {' '.join(map(_digest, scripts))}",
        f"img-src data: {tiles.origin() if tiles else ''}",
        *["connect-src 'self'"] * served,
    ]
    shared = {
        "network": drawing.describe(),
        "credit": credit_of(drawing.edges),
        "colours": _COLOURS,
    }
    content = json.dumps(
        data | shared | {"tiles": tiles and tiles._asdict()}, separators=(",", ":")
    )
    page = Template(_asset("page.html")).substitute(
        title=html.escape(title),
        policy="; ".join(policy),
        styles=(leaflet / "leaflet.css").read_text("utf-8") + _asset("page.css"),
        licence=_asset("leaflet_licence.txt"),
        panel=_asset(f"{name}.html"),
        # With no "<" left, nothing in the data can end its element.
        data=content.replace("<", "\\u003c"),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )
    return page.encode(errors="replace")


def _asset(name: str) -> str:
    return (files("byway.web") / "assets" / name).read_text("utf-8")


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
