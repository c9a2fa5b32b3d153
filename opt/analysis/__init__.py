"""What passes and guards may ask about a graph or its module."""
