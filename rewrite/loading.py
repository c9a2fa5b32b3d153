"""Loads a user's rule file, and refuses it whole if any rule in it is ill formed."""

from __future__ import annotations

from graftcc.ir.entities import Location
from graftcc.rewrite import language
from graftcc.rewrite.formulas import check_depth
from graftcc.rewrite.patterns import RuleError
from graftcc.rewrite.rules import Rule, collecting, describe_failure


def load_rules(path: str) -> list[Rule]:
    """Run a Python file, with the rule language in scope, and give the rules that it declares."""
    scope = {name: getattr(language, name) for name in language.__all__}
    scope.update(__name__="rules", __file__=path)
    try:
        with open(path, "rb") as file:
            source = file.read()
    except OSError as error:
        raise RuleError(f"{path}: error: cannot read the rules: {error.strerror}") from None
    if source[:2] in (b"\xff\xfe", b"\xfe\xff"):
        source = source.decode("utf-16", "replace").encode()
    try:
        with collecting() as declared:
            exec(compile(source, path, "exec"), scope)
    except (Exception, SystemExit) as error:
        raise RuleError(describe_failure(error, Location(path, 1))) from None
    names: set[str] = set()
    for each in declared:
        try:
            if each.name in names:
                raise RuleError(f"there is already a rule named {each.name}")
            names.add(each.name)
            each.is_users = True
            for case in each.cases:
                check_depth(case.formulas())
        except RuleError as error:
            raise RuleError(f"{each.location}: error: {error}") from None
    if not declared:
        raise RuleError(f"{path}: error: the file declares no rule")
    return declared
