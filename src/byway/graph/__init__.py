"""Graph algorithms on flat arrays, which the schemes and the analyses share."""
