"""What several commands take besides their network: closures and places."""
