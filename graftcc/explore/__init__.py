"""Pages for a browser, each one file: the rewriting of a program, and a comparison of two builds.

`recording` runs the compiler and keeps its traces. `encoding`, `sources` and `steps` turn those
into the data that the script in `web/` replays, and `page` puts data, script and styles together.
"""
