"""One module a file format. Each gives a `RawTable`: named columns of unread values."""
