"""The contract that every scheme keeps, checked against brute force."""

import numpy as np

import byway
from tests.support.brute_force import all_distances, all_triples, link_closures


def assert_within_bound(answers, truth, epsilon, *, whole, describe=str):
    """Require d <= answer <= (1 + epsilon) d, with 1e-9 of slack unless weights are `whole`."""
    answers, truth = np.asarray(answers), np.asarray(truth)
    slack = 0 if whole else 1e-9
    right = (answers >= truth * (1 - slack)) & (answers <= (1 + epsilon) * truth * (1 + slack))
    if not right.all():
        at = int(np.argmin(right))
        raise AssertionError(
            f"{np.count_nonzero(~right)} wrong answers; {describe(at)} gave {answers[at]!r} "
            f"for a true {truth[at]!r} at epsilon {epsilon}"
        )


def check_all_triples(case, labels, *, from_bytes=50):
    """Check every (s, t, f) in a batch, and about `from_bytes` of them singly and from bytes."""
    s, t, f, truth = all_triples(case)
    answers = _check_batch(case, labels, truth, s, t, failed=f)
    for at in range(0, len(truth), len(truth) // from_bytes + 1) if from_bytes else ():
        label_f = None if f[at] is None else labels.label(f[at])
        _check_single(labels, answers[at], s[at], t[at], label_f, failed=f[at])


def check_all_link_failures(case, labels):
    """Check every (s, t) under every link closure, and the worst-hit pair from bytes."""
    s, t = np.indices((case.n, case.n)).reshape(2, -1)
    intact = all_distances(case).ravel()
    for link, both_ways, closed in link_closures(case):
        truth = all_distances(case, avoid_arcs=closed).ravel()
        failure = {"failed_link": link, "both_ways": both_ways}
        answers = _check_batch(case, labels, truth, s, t, **failure)
        at = np.argmax(truth > intact)
        label_f = labels.link_label(*link[:2], both_ways, key=link[2] if link[2:] else None)
        _check_single(labels, answers[at], s[at], t[at], label_f, **failure)


def _check_batch(case, labels, truth, s, t, **failure):
    def describe(at):
        shown = {key: got[at] if isinstance(got, list) else got for key, got in failure.items()}
        return f"s={s[at]}, t={t[at]}, {shown} on {case}"

    wrong = np.flatnonzero(labels.reachables(s, t, **failure) != np.isfinite(truth))
    assert len(wrong) == 0, f"wrong reachability for {describe(wrong[0])}"
    if labels.epsilon is None:
        return truth
    answers = labels.distances(s, t, **failure)
    whole = case.has_whole_weights
    assert_within_bound(answers, truth, labels.epsilon, whole=whole, describe=describe)
    return answers


def _check_single(labels, expected, s, t, label_f, **failure):
    three_labels = labels.label(s), labels.label(t), label_f
    assert labels.reachable(s, t, **failure) == np.isfinite(expected)
    assert byway.decode.reachable(*three_labels) == np.isfinite(expected)
    if labels.epsilon is not None:
        assert labels.distance(s, t, **failure) == expected
        assert byway.decode.distance(*three_labels) == expected
