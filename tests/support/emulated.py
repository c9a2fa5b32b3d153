"""Assembly for any target: linking it, perhaps with C that its gcc compiles, and running it."""

from commandline import execute, gcc_for, run_on, succeed, write
from native import assembly, translated

from graftcc.driver import machines


def text_for(target, source, level=2, exceptions=False, **options):
    dialect = {"unsigned_char": not target.char_is_signed, "exceptions": exceptions}
    return assembly(translated(source, target=target, **dialect), level, **options)


def linked(target, text, output, *flags, peer=""):
    """`peer` is C text."""
    files = [write(output.with_suffix(".s"), text)] if text else []
    files += [write(output.with_suffix(".c"), peer), "-w"] if peer else []
    succeed(gcc_for(target), *files, *flags, "-Wa,--fatal-warnings", "-o", output)
    return output


def printed(target, text, folder, *flags, peer=""):
    return run_on(target, linked(target, text, folder / "program", *flags, peer=peer))


def ending(target, program, *arguments, **environment):
    return execute(*machines.emulator(target), program, *arguments, **environment)
