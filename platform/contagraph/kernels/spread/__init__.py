"""The temporal independent cascade, and what is chosen from its outbreaks."""
