"""What the analyses that simulate the temporal cascade have in common."""
