import random

import numpy as np
import pytest

from byway.planar.reach.batch import UNREACHED
from byway.planar.reach.entries import read_entries, write_entries
from byway.planar.reach.escapes import NOWHERE
from byway.planar.reach.nested_loops import slide
from tests.planar.reach.scenes import earliest, encoded, long_scenes
from tests.support.planar_families import FAMILIES


def lower_firsts(scene, source):
    """Return the first copy that a source reaches on each path below the scene's."""
    paths, firsts = scene.paths, {}
    for path in range(paths.pieces.stop_path[paths.piece[scene.number]], len(paths.piece)):
        start, stop = paths.pieces.start[paths.piece[path]], paths.pieces.stop[paths.piece[path]]
        if start <= source < stop and (not paths.terminal[path] or paths.start[path] == source):
            firsts[path] = scene.found.first[paths.first_slot[path] + source - start]
    return {path: first for path, first in firsts.items() if first != UNREACHED}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_source_or_the_failure_knows_the_next_port(family):
    for scene in long_scenes(family):
        found, path, off_path = scene.found, scene.path, set().union(*scene.sides)
        rows = list(zip(*found.failures.next_ports, strict=True))
        for source in off_path:
            touched = scene.reached(source, off_path, ends=path)
            firsts = lower_firsts(scene, source)
            kept = [
                port
                for first in firsts.values()
                for port in found.kept_ports[slice(*found.first_kept_port[first : first + 2])]
            ]
            assert earliest(kept, path) == earliest(touched, path)
            usable = [
                (failure, port)
                for failure, limit, port in rows
                if firsts.get(scene.paths.of_copy[limit], NOWHERE) <= limit
            ]
            for failure in path:
                known = kept + [port for owner, port in usable if owner == failure]
                after = range(failure + 1, path.stop)
                assert earliest(known, after) == earliest(touched, after)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_list_leads_to_the_same_place_as_the_ports(family):
    rng, words = random.Random(family), np.empty(500, np.int32)
    for scene in long_scenes(family):
        loops, path = scene.found.failures.loops, scene.path
        ports = np.array(sorted(rng.sample(path, rng.randint(1, min(len(path), 6)))), np.int32)
        start, stop = scene.paths.start[scene.number : scene.number + 2]
        count = write_entries(loops, scene.view.backwards, ports, start, (start, stop), words)
        for failure in path:
            stretches = range(path.start, failure), range(failure + 1, path.stop)
            entries = read_entries(
                encoded(words[:count]), scene.view.backwards, path.start, failure
            )
            for entry, stretch in zip(entries, stretches, strict=True):
                port = int(earliest(ports, stretch))
                if port == NOWHERE:
                    assert entry == NOWHERE
                else:
                    assert slide(loops, entry, failure) == slide(loops, port, failure)
