"""Passes that remove calls or make them cheaper."""
