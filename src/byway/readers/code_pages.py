"""Which legacy code page a text is in, where its words show that."""

import re
from itertools import pairwise

_WESTERN = (
    *("àâæçèéêëîïôùûüÿœ", "äöüßé", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "àçèéíïòóúü"),
    *("åäöé", "æøåé", "áèéëïóöü"),
)
_ICELANDIC = "áæðéíóöúýþ"  # Tried last, since its own letters have the codes of Turkish ones.
# The letters of each language that a code page serves, in order of preference.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": (
        *("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż"),
        *("áéíóöőúüű", "čćđšž", "ăâîşţ"),
    ),
    "cp1254": ("âçğ\u0131îöşûü\u0307",),
}
_INSIDE_WORDS = "\xa0\u2019\u2013\u2014\xb4\xb7"
_BESIDE_WORDS = _INSIDE_WORDS + "\u2018\u201c\u201d\u201e\xd7«»…°²³½¼¾€£§µºª®©±¿¡"
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_LONGEST_RUN = 3


def evident_code_page(data: bytes) -> str | None:
    """Return the code page in which every word could be of a language written in Latin letters.

    >>> [evident_code_page(text.encode(page)) for text, page in
    ...  [("Zürich;Genève", "cp1252"), ("Łódź;Kraków", "cp1250"), ("Париж", "cp1251")]]
    ['cp1252', 'cp1250', None]
    """
    words = [word for word in set(_WORD.findall(data)) if not word.isascii()]
    if any(map(_is_utf8, words)):
        return None
    letters = {page: _letters_by_word(words, page) for page in _ALPHABETS}
    for page, by_word in letters.items():
        if by_word is not None and _fits(set().union(*by_word), _ALPHABETS[page]):
            return page
    # Names from several Western languages may share a file.
    western = letters["cp1252"]
    fitting = western and all(_fits(word, (*_WESTERN, _ICELANDIC)) for word in western)
    return "cp1252" if fitting else None


def _letters_by_word(words: list[bytes], page: str) -> list[set[str]] | None:
    """Return what each word has beyond ASCII and signs, or None if one is no plausible word."""
    found = []
    for word in words:
        try:
            text = word.decode(page)
        except UnicodeError:
            return None
        text = text.strip(_BESIDE_WORDS).translate(dict.fromkeys(map(ord, _INSIDE_WORDS)))
        runs = re.findall(r"[^A-Za-z]+", text)
        if any(len(run) > _LONGEST_RUN or 1 < len(run) == len(text) for run in runs):
            return None
        if any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text)):
            return None
        found.append({letter for letter in text.lower() if not letter.isascii()})
    return found


def _fits(letters: set[str], alphabets: tuple[str, ...]) -> bool:
    return any(letters <= set(alphabet) for alphabet in alphabets)


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode("utf-8", "replace")
