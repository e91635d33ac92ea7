"""One module a question: window, kernel, result tables."""
