"""The passes, by topic. Each finds a shape or establishes a fact; rules do the algebra."""
