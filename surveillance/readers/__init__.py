"""One module a file format, and what they share. Each reads only the stream it is given."""
