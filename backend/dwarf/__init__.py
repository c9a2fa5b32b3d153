"""Debug information in DWARF, versions 2 to 5. Only -g imports it.

`code` follows one function's instructions and says where each variable is, in `expressions`.
`unit` joins the functions' `entries` with those of the `types` and the globals.
"""
