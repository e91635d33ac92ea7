"""One module a type of value. Each reads a column in SQL, plainly or in any spelling."""
