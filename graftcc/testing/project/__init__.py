"""Tools for a whole project, which work through its own build command.

exchange   the folder through which a tool instructs each compile, and hears back from it
compiling  one compile's side of that
counting   how often each rule and pass fired, and where
builds     the tool's side: running the command
search     from a failing command to one file and one rewrite
"""
