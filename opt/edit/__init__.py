"""Graph surgery that several passes share."""
