"""Text for the GNU assembler, as every machine's ELF files need it.

`printer` writes a function, `data` an object, and `file` puts a module together. The others say how
names are spelled, who sees them, which section they go to, and what debuggers and unwinders read.
"""
