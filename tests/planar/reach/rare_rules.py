"""Rules that few graphs need, each with an edit that breaks it and a graph that notices.

A case is the arcs, a triple (s, t, f) that the broken scheme answers wrongly, and any terminals. It
depends on the decomposition, so a change to that may call for new cases: run random graphs through
the broken scheme until one fails, then drop arcs while it still does.
"""

from typing import NamedTuple


class Rule(NamedTuple):
    module: str
    code: str
    broken: str
    arcs: str
    triple: tuple
    terminals: tuple = ()


RULES = {
    "getting on where one gets off is enough": Rule(
        "decoder",
        "if s.first + lost <= t.first:",
        "if s.first + lost < t.first:",
        "1>0",
        (1, 0, -1),
    ),
    "so it is beside a failure": Rule(
        "decoder",
        "on_before <= off_before or on_after <= off_after",
        "on_before < off_before or on_after < off_after",
        "0>1 2>0 2>1",
        (2, 1, 0),
    ),
    "the entry after the failure counts too": Rule(
        "entries",
        "if after > failure:",
        "if after > failure and before == NOWHERE:",
        "0>2 1>2 1>3 2>4 4>3 4>5 5>1",
        (1, 3, 2),
    ),
    "each entry feeds both outputs": Rule(
        "on_path",
        "return _jump_about(section[at:], index, failure.first, before, after)",
        "go = lambda *places: _jump_about(section[at:], index, failure.first, *places); "
        "alone = go(before, NOWHERE)[0], go(NOWHERE, after)[1]; "
        "return go(before, after) if NOWHERE in (before, after) else alone",
        "0>4 0>6 2>5 3>2 3>5 4>1 4>3 5>1 5>7 6>3 6>7",
        (6, 1, 2),
    ),
    "jumps take more than one round": Rule(
        "on_path",
        "improved = (before, after) != known",
        "improved = False",
        "0>1 0>5 1>3 1>4 2>4 3>4 4>0 4>5 5>1",
        (5, 0, 3),
    ),
    "a jump is followed by a slide": Rule(
        "on_path",
        "slide(known.loops, jumps.lands[jump], failure)",
        "jumps.lands[jump]",
        "0>3 0>5 1>2 1>5 3>0 3>1 4>3 5>4",
        (4, 5, 1),
    ),
    "a jump may leave from the entry itself": Rule(
        "on_path", "if here <= leaves", "if here < leaves", "0>1 1>2 2>0", (2, 0, 1)
    ),
    "bypasses": Rule(
        "on_path",
        "= known.jumps, NOWHERE, NOWHERE",
        "= known.jumps, -1, NOWHERE",
        "0>1 1>2 2>0",
        (2, 0, 1),
    ),
    "byways": Rule(
        "on_path",
        "= known.jumps, NOWHERE, NOWHERE",
        "= known.jumps, NOWHERE, -1",
        "0>1 0>2 1>2",
        (0, 2, 1),
    ),
    "a piece with leftover edges has lists of jumps": Rule(
        "view",
        "crossed[parts.path_piece],",
        "np.zeros_like(crossed)[parts.path_piece],",
        # The ring draws the anchors away.
        "0>1 1>2 2>3 3>4 4>5 5>6 6>0 6>7 7>8 8>9 9>2 9>10 10>1 10>4 "
        + " ".join(f"{11 + v}>{11 + (v + 1) % 15}" for v in range(15)),
        (7, 0, 4),
    ),
    "the two sides are kept apart": Rule(
        "excursions",
        "side, end = batch.region[arcs.neighbor[arc]], ",
        "side, end = batch.region[arcs.neighbor[arc]] & 2, ",
        "0>7 2>1 2>3 2>5 4>8 5>0 5>4 6>4 7>1 7>2 8>1 8>7",
        (4, 0, 2),
    ),
    "chords have sides too": Rule(
        "excursions", "side * count + owners", "owners", "0>3 1>3 2>4 3>2 4>0 4>1", (1, 0, 2)
    ),
    "the other paths are out of bounds": Rule(
        "batch",
        "off_separator and batch.region[other] > 1",
        "off_separator and batch.region[other] == ON_PATH",
        "0>3 0>4 1>0 1>6 2>3 3>0 4>6 5>2 5>6 6>7 7>0 7>2",
        (4, 2, 6),
    ),
    "exposed ports are kept": Rule(
        "ports",
        "~follows[:-1] | exposed",
        "~follows[:-1]",
        "0>2 1>2 2>3 3>1 3>2 4>1 5>1 5>2",
        (3, 2, 1),
    ),
    "the failure keeps the next port": Rule(
        "on_path", "after = index + port", "pass", "0>1 2>0 2>1", (2, 1, 0)
    ),
    "the next port has a limit": Rule(
        "on_path",
        " and sign * lower.first <= sign * limit",
        "",
        "0>1 0>2 0>3 2>1 2>4 4>3",
        (0, 4, 2),
    ),
    "the next port is followed by a slide": Rule(
        "on_path",
        "slide(known.loops, port, failure)",
        "port",
        "0>3 0>4 1>0 2>4 3>1 3>2 4>5 5>2",
        (0, 2, 3),
    ),
    "chains before the failure": Rule(
        "entries", "before = port - back", "pass", "0>1 0>4 1>0 1>2 2>3 3>4 4>3", (1, 3, 2)
    ),
    "chains after the failure": Rule(
        "entries",
        "while not backwards and _outer_start(after, loop) > previous:",
        "while False:",
        "0>3 1>2 2>1 3>0 3>2",
        (1, 2, 0),
    ),
    "heavy siblings before the failure": Rule(
        "on_path",
        "before = near - length",
        "pass",
        "0>1 0>4 1>0 1>3 2>3 2>4 3>1 3>2 4>2",
        (1, 2, 3),
    ),
    "heavy siblings after the failure": Rule(
        "on_path", "after = near\n", "pass\n", "0>1 0>2 1>0 1>3 2>4 3>4 4>1 4>2", (2, 0, 3)
    ),
    "escapes below a sibling count": Rule(
        "escapes", "offer = min(offer, below)", "pass", "0>2 1>3 1>4 2>0 2>4 3>1 3>5 5>0", (3, 4, 5)
    ),
    "siblings share their escapes": Rule(
        "escapes",
        "climb.last_arc_in[sibling] = arc",
        "pass",
        "0>2 1>4 1>5 2>3 3>1 4>3 5>1 5>2",
        (5, 3, 1),
    ),
    "a terminal on a separator is not passed": Rule(
        "assembly",
        " + _must_stop(paths, path, copy)",
        "",
        "2>1 3>0 3>2",
        (3, 1, 0),
        terminals=(2, 3),
    ),
    "a terminal's ports are its own": Rule(
        "assembly",
        "if not _must_stop(paths, scratch.paths[offset], copy):",
        "if True:",
        "0>1 1>2 2>0 3>1 4>0 4>3",
        (4, 1, 0),
        terminals=(3, 4),
    ),
}
