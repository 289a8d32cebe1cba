"""Answers from label bytes alone: no graph, no index and no shared state."""

import math

from byway.errors import LabelError
from byway.scheme import NO_FAILURE, find_scheme, malformed_labels, require_distances
from byway.store.label_bytes import LINK, open_label, table_of

__all__ = ["distance", "reachable"]


def distance(label_s: bytes, label_t: bytes, label_f: bytes | None = None) -> float:
    """Return the distance from s to t once f has failed, as `Labels.distance` would.

    Parameters
    ----------
    label_s, label_t
        Labels from `Labels.label`.
    label_f
        A label from `Labels.label` or `Labels.link_label`, or None for the intact network.

    Raises
    ------
    LabelError
        If a label is damaged, if they come from different builds, or if their scheme answers
        reachability only.

    Examples
    --------
    >>> import byway
    >>> net = byway.Network.from_edges(["s", "f", "s"], ["f", "t", "t"], [1, 1, 5])
    >>> s, t, f = map(byway.build(net, epsilon=0).label, "stf")
    >>> byway.decode.distance(s, t), byway.decode.distance(s, t, f)
    (2.0, 5.0)
    """
    return _answer(label_s, label_t, label_f, wants_distance=True)


def reachable(label_s: bytes, label_t: bytes, label_f: bytes | None = None) -> bool:
    """Tell, exactly, whether s reaches t once f has failed. Arguments are as in `distance`."""
    return _answer(label_s, label_t, label_f, wants_distance=False) < math.inf


def _answer(label_s: bytes, label_t: bytes, label_f: bytes | None, wants_distance: bool) -> float:
    labels = [open_label(label_s, "label_s"), open_label(label_t, "label_t")]
    if LINK in (labels[0].kind, labels[1].kind):
        raise LabelError("a link's label can only be label_f; label_s and label_t are vertices'")
    if label_f is not None:
        labels.append(open_label(label_f, "label_f"))
    stamp = labels[0].stamp
    if not stamp == labels[1].stamp == labels[-1].stamp:
        builds = " and ".join(dict.fromkeys(label.stamp.build_id.hex() for label in labels))
        raise LabelError(f"the labels come from different builds ({builds}); take all from one")
    if wants_distance:
        require_distances(stamp.scheme)
    table = table_of(labels)
    rows = len(table.offsets) - 1
    failures = range(rows - labels[2].failing, rows) if label_f is not None else ()
    try:
        answer = find_scheme(stamp.scheme).decoder(table).one
        return max([answer(0, 1, failure) for failure in failures or [NO_FAILURE]])
    except IndexError:
        raise malformed_labels() from None
