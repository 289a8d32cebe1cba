"""The paper's two schemes, and the groundwork that they share: embedding, layers and separators."""
