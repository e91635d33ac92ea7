"""Read-only connectors: another system's records as streams of text, ready to be parsed."""
