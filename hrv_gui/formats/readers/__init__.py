"""One module a format, each with a `READER` that `registry` lists."""
