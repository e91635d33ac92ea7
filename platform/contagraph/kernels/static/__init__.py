"""Trees and cascades on a graph without times."""
