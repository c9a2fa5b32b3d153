"""From text to the checker's actions: the lexer, the grammar and its LALR tables."""
