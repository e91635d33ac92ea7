"""One outbreak at a time, with its truth."""
