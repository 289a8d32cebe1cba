"""From a table's rows or a layer's lines to edges: weights, direction, joining and measuring."""
