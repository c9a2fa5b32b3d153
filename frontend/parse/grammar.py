"""The LALR(1) grammar of C11 and GNU C, with the checker's action for each rule.

An action gets the context, then the value of each nonterminal, of each terminal in capitals and
of each terminal marked `@`. A rule without an action has the value of its one such symbol.

Typedef names are handled after Jourdan and Pottier, "A Simple, Possibly Correct LR Parser for
C11" (2017): a TYPE_NAME is a type specifier only where no type has been given yet, and otherwise
the name being declared; and each name is declared as soon as its declarator ends. Operators
are ranked by precedence declarations, so an operand takes two reductions and not seventeen.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from graftcc.frontend.check import assembly, statements
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.declarations import (
    attributes,
    declarators,
    entities,
    functions,
    initializers,
    records,
    specifiers,
)
from graftcc.frontend.check.expressions import builtins, calls, operators, primaries, unary
from graftcc.frontend.parse.lexer import TERMINALS, VALUED_TERMINALS

_ASSIGNMENTS = "= += -= *= /= %= &= |= ^= <<= >>="

# From loosest to tightest. A rule of precedence SHIFT yields to any terminal listed after it.
PRECEDENCE = (
    ("nonassoc", "TYPE_NAME"),
    ("nonassoc", "SHIFT"),
    ("nonassoc", "else ; ATTRIBUTE ATTRIBUTE_OF"),
    ("right", _ASSIGNMENTS),
    ("right", "? :"),
    ("left", "||"),
    ("left", "&&"),
    ("left", "|"),
    ("left", "^"),
    ("left", "&"),
    ("left", "== !="),
    ("left", "< > <= >="),
    ("left", "<< >>"),
    ("left", "+ -"),
    ("left", "* / %"),
    ("right", "PREFIX"),
    ("left", "( [ . -> ++ --"),
)

Action = Callable[..., Any]


class Rule(NamedTuple):
    name: str
    symbols: tuple[str, ...]
    passed: tuple[int, ...]  # the positions of the symbols whose values the action gets
    action: Action | None
    precedence: str | None

    def __str__(self) -> str:
        return f"{self.name}: {' '.join(self.symbols)}"


RULES: list[Rule] = []
_SILENT = frozenset(TERMINALS) - frozenset(VALUED_TERMINALS)


def rule(name: str, body: str, action: Action | None = None, precedence: str | None = None) -> None:
    words = body.split()
    passed = tuple([index for index, word in enumerate(words) if word not in _SILENT])
    RULES.append(Rule(name, tuple(body.replace("@", "").split()), passed, action, precedence))


def _nothing(context: Context, *_: object) -> None:
    return None


def _list(context: Context, *items: object) -> list[object]:
    return list(items)


def _append(context: Context, items: list[object], item: object) -> list[object]:
    items.append(item)
    return items


def _tuple(context: Context, *items: object) -> tuple[object, ...]:
    return items


def optional(name: str) -> None:
    rule(f"optional_{name}", "", _nothing)
    rule(f"optional_{name}", name)


def one_or_more(name: str, item: str, separator: str = "") -> None:
    rule(name, item, _list)
    rule(name, f"{name} {separator} {item}", _append)


def zero_or_more(name: str, item: str, precedence: str | None = None) -> None:
    rule(name, "", _list, precedence)
    rule(name, f"{name} {item}", _append)


# External definitions (6.9).

rule("unit", "", _nothing)
rule("unit", "unit external", _nothing)
rule("external", "declaration")
rule("external", "function_start @{ items @}", functions.finish)
rule("external", "@asm ( strings ) ;", assembly.at_file_scope)
rule("external", "@;", entities.stray_semicolon)
rule("function_head", "specifiers full_declarator", functions.head, "SHIFT")
rule("function_start", "function_head old_style_declarations", functions.start)
zero_or_more("old_style_declarations", "declaration")

# Declarations (6.7).

rule("declaration", "declared ;")
rule("declaration", "specifiers ;", entities.without_declarator)
rule("declaration", "record_keyword attributes name ;", records.forward_declaration)
rule("declaration", "static_assertion", _nothing)
rule("declaring", "specifiers full_declarator", entities.first)
rule("declaring", "declared , attributes full_declarator", entities.further)
rule("declared", "declaring", entities.uninitialized)
rule("declared", "declaring = initializer", entities.initialized)
rule("static_assertion", "@_Static_assert ( expression , strings ) ;", entities.assertion)
rule("static_assertion", "@_Static_assert ( expression ) ;", entities.assertion)

rule("name", "IDENTIFIER")
rule("name", "TYPE_NAME")
optional("name")
one_or_more("strings", "STRING")
rule("optional_comma", "", _nothing)
rule("optional_comma", ",", _nothing)
rule("open_scope", "", Context.open_scope, "SHIFT")

rule("attribute", "ATTRIBUTE", attributes.attribute)
rule("attribute", "ATTRIBUTE_OF ( arguments )", attributes.attribute)
zero_or_more("attributes", "attribute", "SHIFT")

rule("modifiers", "modifier", specifiers.first)
rule("modifiers", "modifiers modifier", specifiers.add)
rule("specifiers", "type_specifier", specifiers.first)
rule("specifiers", "typedef_name", specifiers.first)
rule("specifiers", "modifiers type_specifier", specifiers.add)
rule("specifiers", "modifiers typedef_name", specifiers.add)
rule("specifiers", "specifiers type_specifier", specifiers.add)
rule("specifiers", "specifiers modifier", specifiers.add)
rule("typedef_name", "TYPE_NAME", specifiers.typedef_name)

for keyword in (*specifiers.STORAGE_CLASSES, "_Thread_local", "inline", "_Noreturn"):
    rule("modifier", f"@{keyword}")
rule("modifier", "qualifier")
rule("modifier", "@_Alignas ( type_name )", attributes.align_as)
rule("modifier", "@_Alignas ( expression )", attributes.align_as)
for keyword in ("const", "volatile", "restrict", "_Atomic"):
    rule("qualifier", f"@{keyword}", None, "SHIFT")
rule("qualifier", "attribute")
zero_or_more("qualifiers", "qualifier")

for keyword in specifiers.TYPE_KEYWORDS:
    rule("type_specifier", f"@{keyword}")
rule("type_specifier", "_Atomic ( type_name )", specifiers.atomic)
rule("type_specifier", "typeof ( type_name )")
rule("type_specifier", "typeof ( expressions )", specifiers.type_of)
rule("type_specifier", "record_keyword attributes name", records.reference, "SHIFT")
rule("type_specifier", "record_head members } attributes", records.finish, "SHIFT")
rule("type_specifier", "@enum attributes name", records.reference)
rule("type_specifier", "enumerators optional_comma } attributes", records.finish_enum, "SHIFT")

rule("record_keyword", "@struct")
rule("record_keyword", "@union")
rule("record_head", "record_keyword attributes optional_name @{", records.start)
zero_or_more("members", "member")
rule("member", "specifiers member_declarators ;", records.members)
rule("member", "specifiers ;", records.anonymous_member)
rule("member", "static_assertion", records.no_members)
rule("member", "@;", records.stray_semicolon)
one_or_more("member_declarators", "member_declarator", ",")
rule("member_declarator", "declarator attributes", declarators.with_attributes)
rule("member_declarator", "declarator : expression attributes", declarators.bit_field)
rule("member_declarator", "@: expression attributes", declarators.unnamed_bit_field)

rule("enum_head", "@enum attributes optional_name @{", records.start)
rule("enumerators", "enum_head enumerator", records.enumerator)
rule("enumerators", "enumerators , enumerator", records.enumerator)
rule("enumerator", "name", _tuple)
rule("enumerator", "name = expression", _tuple)

rule("full_declarator", "declarator")
rule("full_declarator", "full_declarator attribute", declarators.with_attribute)
rule("full_declarator", "full_declarator asm ( strings )", declarators.with_assembly_name)
rule("declarator", "direct_declarator")
rule("declarator", "@* qualifiers declarator", declarators.pointer)
rule("direct_declarator", "name", declarators.named)
rule("direct_declarator", "( declarator )")
rule("direct_declarator", "( attributed_declarator )")
rule("attributed_declarator", "attribute declarator", declarators.after_attribute)
rule("attributed_declarator", "attribute attributed_declarator", declarators.after_attribute)
rule("direct_declarator", "direct_declarator suffix", declarators.suffixed)
rule("direct_declarator", "direct_declarator identifier_suffix", declarators.suffixed)

rule("abstract_declarator", "direct_abstract")
rule("abstract_declarator", "@* qualifiers", declarators.pointer, "SHIFT")
rule("abstract_declarator", "@* qualifiers abstract_declarator", declarators.pointer)
rule("direct_abstract", "( abstract_declarator )")
rule("direct_abstract", "( attribute abstract_declarator )", declarators.after_attribute)
rule("direct_abstract", "suffix", declarators.abstract)
rule("direct_abstract", "direct_abstract suffix", declarators.suffixed)

rule("suffix", "@[ qualifiers optional_expression ]", declarators.array)
rule("suffix", "@[ qualifiers static qualifiers expression ]", declarators.static_array)
rule("suffix", "@[ qualifiers * ]", declarators.star_array)
rule("suffix", "@( open_scope )", declarators.identifiers)
rule("suffix", "@( open_scope parameters )", declarators.prototype)
rule("suffix", "@( open_scope parameters , @... )", declarators.prototype)
rule("identifier_suffix", "@( open_scope identifiers )", declarators.identifiers)
one_or_more("identifiers", "IDENTIFIER", ",")
one_or_more("parameters", "parameter", ",")
rule("parameter", "specifiers", declarators.parameter)
rule("parameter", "specifiers declarator attributes", declarators.parameter)
rule("parameter", "specifiers abstract_declarator attributes", declarators.parameter)
rule("type_name", "specifiers", declarators.type_name)
rule("type_name", "specifiers abstract_declarator", declarators.type_name)

rule("initializer", "expression")
rule("initializer", "braces")
rule("braces", "@{ }", initializers.braces)
rule("braces", "@{ elements optional_comma }", initializers.braces)
one_or_more("elements", "element", ",")
rule("element", "expression")
rule("element", "braces")
rule("element", "designators = initializer", initializers.designated)
rule("element", "IDENTIFIER : initializer", initializers.old_designated)
one_or_more("designators", "designator")
rule("designator", ". name", initializers.member_designator)
rule("designator", "[ expression ]", initializers.index_designator)
rule("designator", "[ expression ... expression ]", initializers.index_designator)

# Statements (6.8). In a block a label is an item of its own, so runs of `case` do not nest.

rule("open_block", "", Context.open_block)
rule("block", "@{ open_block items }", statements.block)
rule("items", "", _list)
rule("items", "items item", statements.add_item)
rule("item", "declaration", statements.declaration_item)
rule("item", "label")
rule("item", "unlabeled")
rule("item", "__label__ identifiers ;", statements.local_labels)
rule("statement", "unlabeled")
rule("statement", "label statement", statements.labeled)
rule("label", "IDENTIFIER :", statements.named_label)
rule("label", "TYPE_NAME :", statements.named_label)
rule("label", "@case expression :", statements.case)
rule("label", "@case expression ... expression :", statements.case)
rule("label", "@default :", statements.default)

rule("condition", "expressions", statements.condition)
optional("condition")
optional("expression")
optional("expressions")
rule("for_clause", "declaration", statements.for_declaration)
rule("for_clause", "optional_expressions ;", statements.evaluate)
rule("for_step", "optional_expressions")
rule("open_loop", "", statements.open_loop)
rule("loop_body", "open_loop statement", statements.close_loop)
rule("selector", "expressions", statements.selector)
rule("switch_head", "@switch open_scope ( selector )", statements.open_switch)
rule("for_head", "@for open_scope ( for_clause optional_condition ; for_step )", _tuple)

rule("unlabeled", "block")
rule("unlabeled", "expressions ;", statements.evaluate)
rule("unlabeled", ";", statements.evaluate)
rule("unlabeled", "ATTRIBUTE ;", statements.hint)
rule("unlabeled", "if open_scope ( condition ) statement", statements.if_, "SHIFT")
rule("unlabeled", "if open_scope ( condition ) statement else statement", statements.if_)
rule("unlabeled", "switch_head statement", statements.close_switch)
rule("unlabeled", "@while open_scope ( condition ) loop_body", statements.while_)
rule("unlabeled", "@do open_scope loop_body while ( condition ) ;", statements.do)
rule("unlabeled", "for_head loop_body", statements.for_)
rule("unlabeled", "@goto name ;", statements.goto)
rule("unlabeled", "@goto * expressions ;", statements.computed_goto)
rule("unlabeled", "@continue ;", statements.continue_)
rule("unlabeled", "@break ;", statements.break_)
rule("unlabeled", "@return optional_expressions ;", statements.return_)
rule("unlabeled", "@asm ( strings asm_sections ) ;", assembly.statement)

zero_or_more("asm_sections", ": optional_asm_operands")
optional("asm_operands")
one_or_more("asm_operands", "named_asm_operand", ",")
rule("named_asm_operand", "asm_operand")
rule("named_asm_operand", "[ name ] asm_operand", assembly.named_operand)
rule("asm_operand", "strings", assembly.operand)
rule("asm_operand", "strings ( expressions )", assembly.operand)

# Expressions (6.5). `unary` also covers primary and postfix expressions.

rule("expressions", "expression")
rule("expressions", "expressions @, expression", operators.comma)
rule("expression", "unary", None, "SHIFT")
rule("expression", "@( type_name ) expression", unary.cast, "PREFIX")
rule("expression", "expression @? expressions : expression", operators.conditional)
rule("expression", "expression @? : expression", operators.conditional_without_middle)
for terminal, action in operators.BINARY.items():
    rule("expression", f"expression @{terminal} expression", action)
for terminal in _ASSIGNMENTS.split():
    action = operators.assignment if terminal == "=" else operators.compound_assignment
    rule("expression", f"expression @{terminal} expression", action)

rule("unary", "IDENTIFIER", primaries.name, "SHIFT")
rule("unary", "NUMBER", primaries.number)
rule("unary", "CHARACTER", primaries.character)
rule("unary", "strings", primaries.string)
rule("unary", "( expressions )")
rule("unary", "open_statements block )", statements.statement_expression)
rule("open_statements", "@(", statements.open_statement_expression)
rule("unary", "@( type_name ) braces", initializers.compound_literal)
rule("unary", "@_Generic ( expression , associations )", primaries.generic)
one_or_more("associations", "association", ",")
rule("association", "type_name : expression", _tuple)
rule("association", "@default : expression", _tuple)

rule("unary", "unary @[ expressions ]", unary.subscript)
rule("unary", "IDENTIFIER ( )", calls.call_by_name)
rule("unary", "IDENTIFIER ( arguments )", calls.call_by_name)
rule("unary", "unary ( )", calls.call)
rule("unary", "unary ( arguments )", calls.call)
one_or_more("arguments", "expression", ",")
rule("unary", "unary @. name", unary.member)
rule("unary", "unary @-> name", unary.member)
rule("unary", "unary @++", operators.postfix)
rule("unary", "unary @--", operators.postfix)

for terminal, action in unary.PREFIX.items():
    rule("unary", f"@{terminal} expression", action, "PREFIX")
rule("unary", "@++ unary", operators.prefix, "PREFIX")
rule("unary", "@-- unary", operators.prefix, "PREFIX")
rule("unary", "@&& name", statements.label_address)
for keyword, action in (("sizeof", unary.size_of), ("_Alignof", unary.align_of)):
    rule("unary", f"@{keyword} unary", action, "PREFIX")
    rule("unary", f"@{keyword} ( type_name )", action, "PREFIX")

rule("unary", "@__builtin_va_arg ( expression , type_name )", builtins.variadic_argument)
rule("unary", "@__builtin_offsetof ( type_name , name optional_designators )", builtins.offset_of)
rule("unary", "@__builtin_types_compatible_p ( type_name , type_name )", builtins.same_types)
optional("designators")

# After an error, a construct has no value, nor has any that contains it, up to one of these.
# Each gives a harmless stand-in, so that checking can go on and find further errors.
RECOVERY: dict[str, Callable[[Context], object]] = {
    "external": _nothing,
    "declaration": _nothing,
    "initializer": initializers.stand_in,
    "member": _list,
    "parameter": declarators.stand_in_parameter,
    "function_head": functions.stand_in_head,
    "condition": statements.stand_in_condition,
    "selector": statements.stand_in_condition,
    "for_step": _nothing,
    "for_clause": statements.evaluate,
    "label": statements.evaluate,
    "unlabeled": statements.evaluate,
}
