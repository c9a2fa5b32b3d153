"""One module per row of `cli.COMMANDS`, each with `main(arguments) -> status`."""

#: Each command's module, which has `main(arguments) -> status` and is imported only when it runs,
#: and its line in the help. Any other first word starts a command line for `cc`.
COMMANDS = {
    "run": ("graftcc.commands.run", "compile a program and run it"),
    "diff": ("graftcc.commands.diff", "run programs on every engine and compare the results"),
    "compare": ("graftcc.commands.compare", "show what optimization did to a program"),
    "stats": ("graftcc.commands.stats", "count the rules and passes that fire in a whole build"),
    "blame": ("graftcc.commands.blame", "find the rewrite that makes a project's tests fail"),
    "explore": ("graftcc.commands.explore", "write a page that shows every rewrite, step by step"),
    "prove": ("graftcc.commands.prove", "check rules with an SMT solver"),
    "validate": ("graftcc.commands.validate", "check each step of a compile with an SMT solver"),
    "fuzz": ("graftcc.commands.fuzz", "hunt for wrong code with random programs"),
    "graph": ("graftcc.commands.graph", "fold and select a GXL graph of the TTC 2011 case"),
}

FLAGS_HELP = """\
compiler flags:
  -O0 -O1 -O2          how hard to optimize; -O3, -Os, -Oz and -Ofast mean -O2
  --rules FILE.py      add the rules in that file
  --without NAME       switch off a rule or a pass
  --target=TRIPLE      the machine to compile for
  --verify             verify the graph after every pass, and the register allocation
  --workers N          use at most N processes (default: one for each core)
  -I -D -U -include -isystem -std= -g -fPIC -L -l -Wl, -pthread -w -Werror ...
                       as for cc"""
