"""Maps in a browser: the server and its page, and a map as one HTML file."""
