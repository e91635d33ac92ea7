"""CulT: Rozenshtein, Gionis, Prakash and Vreeken, "Reconstructing an Epidemic over Time"."""
