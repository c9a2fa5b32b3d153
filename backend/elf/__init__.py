"""Text for the GNU assembler, as every machine's ELF files need it.

`printer` writes a function, `data` an object, and `file` puts a module together.
"""
