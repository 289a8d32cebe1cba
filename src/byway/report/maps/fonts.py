"""Fonts for names in any script."""

import unicodedata
from collections.abc import Iterator

from matplotlib import font_manager

_USUAL = "DejaVu Sans"
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")


def fonts_for(text: str) -> tuple[list[str], str | None]:
    """Return the installed families that draw this text, and advice if some of it is left over."""
    families, missing = [], {c for c in text if unicodedata.category(c)[0] not in "CZ"}
    for family, path in _installed():
        try:
            covered = missing & set(map(chr, font_manager.get_font(path).get_charmap()))
        except (OSError, RuntimeError):  # Removed since matplotlib listed it, or only bitmaps.
            continue
        if covered or family == _USUAL:
            families.append(family)
        if not (missing := missing - covered):
            return families, None
    fonts = " and ".join(sorted(set(map(_font_with, missing))))
    return families, (
        f"No installed font has {''.join(sorted(missing)[:5])!r}, so the map shows boxes in some "
        f"names. Install {fonts} and delete matplotlib's font cache, or save the map as .svg or "
        f".html, which use the viewer's fonts."
    )


def _installed() -> Iterator[tuple[str, str]]:
    """Yield the usual family, and then the upright face of each other one, plain designs first."""
    yield _USUAL, font_manager.findfont(_USUAL)
    seen = {_USUAL}
    faces = font_manager.fontManager.ttflist
    for face in sorted(faces, key=lambda f: ("Sans" not in f.name, f.name, f.weight != 400)):
        # The last resort has a box for every character.
        if face.style == "normal" and face.name not in seen and "Last Resort" not in face.name:
            seen.add(face.name)
            yield face.name, face.fname


def _font_with(character: str) -> str:
    """Name a font that has this character.

    >>> _font_with("橋"), _font_with("ก")
    ('Noto Sans CJK', 'Noto Sans Thai')
    """
    script = unicodedata.name(character, "?").replace("-", " ").split()[0]
    if script in _EAST_ASIAN:
        return "Noto Sans CJK"
    is_letter = unicodedata.category(character)[0] in "LMN"
    return f"Noto Sans {script.title()}" if is_letter else "Noto Sans Symbols"
