"""Reachability under one failure in a planar digraph, from labels of polylogarithmic size.

A route that survives lies in some window, and there in the interior of the first piece whose
separator it meets. So s reaches t if and only if, on some separator path, the first vertex that s
still reaches comes no later than the last one that still reaches t. The labels give those two
vertices, both when the failure is off the path (`off_path`) and when it is on it (`on_path`).
"""
