"""Passes that remove and redirect branches."""
