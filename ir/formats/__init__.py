"""Graphs as files: text and GXL, which read back, and DOT for drawing."""
