"""What each map shows, and how it is drawn as a picture."""
