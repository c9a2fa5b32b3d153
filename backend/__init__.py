"""The back end: from a selected graph to assembly text. `pipeline` shows its stages."""
