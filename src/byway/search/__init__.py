"""Graph searches that the schemes share."""
