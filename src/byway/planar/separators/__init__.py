"""What both planar schemes stand on: an embedding, Thorup's layers and cycle separators."""
