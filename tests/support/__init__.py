"""Graph families and brute-force references that share no code with the package."""
