"""The checks, one file a topic. Where gcc and clang are both silent, so are they."""
