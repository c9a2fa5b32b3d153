"""From a command line to objects and programs. Each step uses only what those above it made.

flags/         the table of flags
reading        words -> a Request, which holds the Settings and the Inputs
answers        a Request -> what --version and its kin print
build          a Request -> its files, by way of:
preprocessing  C -> the text for the front end, in an overlay if a file must be recoded
pipeline       an Input -> a Module -> assembly, of the functions that there is demand for
emit           a Module -> one of the forms that --emit names
toolchain      the system's cc, which assembles and links
machines       a target's names, and its tools on this host
"""
