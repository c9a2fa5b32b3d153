"""The PLY lexer, and the filter that turns its matches into the grammar's terminals.

PLY splits the text into preprocessing tokens (C11 6.4). The filter then tells keywords from
identifiers, reads line markers and pragmas, and tames two GNU constructs whose insides are not
C: attribute lists, which shrink to the attributes that matter, and the operands of `asm`.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple, Protocol

from ply import lex  # type: ignore[import-untyped]

from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.dialect import Dialect
from graftcc.frontend.extensions import REMARKS
from graftcc.frontend.parse.literals import narrow_text
from graftcc.frontend.source import SourceMap


class Token(Protocol):
    """PLY's token. A keyword or punctuator has its standard spelling as its `type`."""

    type: str
    value: str
    lexpos: int


class Remark(NamedTuple):
    """An attribute that serves only warnings, and so is kept from the parser."""

    name: str
    arguments: list[str]  # their tokens, without punctuation
    before: int  # the position of the next token that is no attribute


def make_token(kind: str, value: str, at: int) -> Token:
    token: Token = lex.LexToken()
    token.type, token.value, token.lexpos = kind, value, at
    return token


_PUNCTUATOR_LIST = """
    ( ) [ ] { } , ; ? : ~ . ... -> ++ -- + - * / % & | ^ ! << >> < > <= >= == != && ||
    = += -= *= /= %= &= |= ^= <<= >>=
"""
_KEYWORD_LIST = """
    auto break case char const continue default do double else enum extern float for goto if
    inline int long register restrict return short signed sizeof static struct switch typedef
    union unsigned void volatile while _Alignas _Alignof _Atomic _Bool _Complex _Generic
    _Noreturn _Static_assert _Thread_local asm typeof __int128 __auto_type __label__ __real__
    __imag__ __builtin_va_arg __builtin_offsetof __builtin_types_compatible_p
"""
_GNU_SPELLED = ("asm", "const", "inline", "restrict", "signed", "typeof", "volatile")
_ALTERNATE_SPELLINGS = {
    **{f"__{word}{tail}": word for word in _GNU_SPELLED for tail in ("", "__")},
    **{"__alignof": "_Alignof", "__alignof__": "_Alignof", "__thread": "_Thread_local"},
    **{"__complex__": "_Complex", "__real": "__real__", "__imag": "__imag__"},
    **{"<:": "[", ":>": "]", "<%": "{", "%>": "}"},
}
_SPELLED_TERMINALS = (_PUNCTUATOR_LIST + _KEYWORD_LIST).split()
VALUED_TERMINALS = (
    *("IDENTIFIER", "TYPE_NAME", "NUMBER", "CHARACTER", "STRING"),
    *("ATTRIBUTE", "ATTRIBUTE_OF"),
)
TERMINALS = (*_SPELLED_TERMINALS, *VALUED_TERMINALS)
END = "$end"


class _Rules:
    """PLY's specification. It tries longer expressions first, but no two of these overlap."""

    tokens = ("IDENTIFIER", "PUNCTUATOR", "NUMBER", "CHARACTER", "STRING", "DIRECTIVE", "ESCAPED")
    t_ignore = " \t\n\r\f\v"
    t_PUNCTUATOR = (
        r"[(),;\[\]{}?~]|->|\+\+|--|&&|\|\||<<=?|>>=?|<[:%]|[:%]>|:|[-+*%&|^!=<>]=?"
        r"|/(?![*/])=?|\.\.\.|\.(?![0-9])"
    )
    t_IDENTIFIER = r"""(?![uUL]['"]|u8")(?:[^\W\d]|\$)[\w$]*+(?!\\[uU])"""
    t_ESCAPED = r"[\w$]*+(?:\\[uU][\w$]+)+"  # `cc -E` writes non-ASCII letters as \U escapes
    t_NUMBER = r"\.?[0-9](?:[eEpP][-+]|[\w.])*+"
    t_CHARACTER = r"[uUL]?'(?:[^'\\\n]|\\.)*+'"
    t_STRING = r'(?:u8|[uUL])?"(?:[^"\\\n]+|\\.)*+"'
    t_DIRECTIVE = r"\#.*"
    t_ignore_COMMENT = r"/\*[\s\S]*?\*/|//.*"

    def t_error(self, token: Any) -> None:
        rest = token.value[:3]
        if rest.startswith("/*"):
            message = "unterminated comment"
        elif quote := re.match(r"""(?:u8|[uUL])?(["'])""", rest):
            message = f"missing terminating {quote[1]} character"
        elif rest[0].isprintable():
            message = f"stray '{rest[0]}' in program"
        else:
            message = f"stray byte 0x{rest[0].encode(errors='surrogateescape')[0]:02x} in program"
        raise SourceError(token.lexpos, message)


@cache
def _ply_lexer() -> Any:
    # `optimize` skips PLY's validation, which reads this file; no `lextab`, so it writes none.
    return lex.lex(module=_Rules(), optimize=True, lextab="")


def _without_dollars(token: Token) -> Token:
    if token.type in ("IDENTIFIER", "ESCAPED") and "$" in token.value:
        raise SourceError(token.lexpos + token.value.index("$"), "stray '$' in program")
    return token


class Lexer:
    """`pragma` is told of each pragma, and `matters` asked of each attribute but the `remarks`."""

    def __init__(
        self,
        source: SourceMap,
        dialect: Dialect,
        pragma: Callable[[str, int], None],
        matters: Callable[[str, int], bool],
        remarks: list[Remark],
    ) -> None:
        self._source = source
        self._pragma, self._matters = pragma, matters
        self._remarks = remarks
        self._unplaced: list[tuple[str, list[str]]] = []
        scanner = _ply_lexer().clone()
        scanner.input(source.text)
        self._matches: Iterator[Token] = iter(scanner.token, None)
        if not dialect.dollars:
            self._matches = map(_without_dollars, self._matches)

        self._terminals = {word: word for word in _SPELLED_TERMINALS} | _ALTERNATE_SPELLINGS
        gnu = dialect.gnu if dialect.asm_keywords is None else dialect.asm_keywords
        unreserved = [] if gnu else ["asm", "typeof"]
        if dialect.year < 1999:
            unreserved += ["restrict"] if gnu else ["restrict", "inline"]
        for word in unreserved:
            del self._terminals[word]
        self._terminals |= {"__attribute__": "attribute", "__attribute": "attribute"}
        self._terminals["__extension__"] = "extension"

    def tokens(self) -> Iterator[Token]:
        """The terminals of the text, then END. The parser tells TYPE_NAME from IDENTIFIER."""
        terminal, unplaced = self._terminals.get, self._unplaced
        filtered = {"attribute", "extension", "asm", "DIRECTIVE", "ESCAPED"}
        for token in self._matches:
            kind = token.type = terminal(token.value, token.type)
            if kind not in filtered:
                while unplaced:
                    self._remarks.append(Remark(*unplaced.pop(), token.lexpos))
                yield token
            elif kind == "DIRECTIVE":
                self._directive(token)
            elif kind == "attribute":
                yield from self._attributes(token)
            elif kind == "asm":
                yield from self._assembly(token)
            elif kind == "ESCAPED":
                yield make_token("IDENTIFIER", narrow_text(token.value, token.lexpos), token.lexpos)
        yield make_token(END, "", len(self._source.text.rstrip()))

    def _directive(self, token: Token) -> None:
        text, at = token.value, token.lexpos
        if marker := _LINE_MARKER.match(text):
            line, name, flags = marker.groups()
            file = None if name is None else narrow_text(name, at)
            self._source.mark(at, at + len(text), int(line), file, flags.split())
        elif pragma := re.match(r"#\s*pragma\b(.*)", text):
            self._pragma(pragma[1].strip(), at)
        elif not re.match(r"#\s*(ident\b|define\b|undef\b|$)", text):
            raise SourceError(at, "stray '#' in program")

    def _parenthesized(self, keyword: Token, skipped: tuple[str, ...] = ()) -> list[Token]:
        """The tokens of the balanced parentheses after a keyword, those included."""
        group: list[Token] = []
        depth = 0
        for token in self._matches:
            kind = token.type = self._terminals.get(token.value, token.type)
            if kind == "DIRECTIVE":
                self._directive(token)
            elif kind != "extension" and (group or kind not in skipped):
                group.append(token)
                depth += (kind == "(") - (kind == ")")
                if depth <= 0:
                    break
        if depth or len(group) < 2:
            raise SourceError(keyword.lexpos, f"expected '(...)' after '{keyword.value}'")
        return group

    def _attributes(self, keyword: Token) -> Iterator[Token]:
        """Each attribute that matters, as `ATTRIBUTE` or as `ATTRIBUTE_OF ( arguments )`."""
        group = self._parenthesized(keyword)
        if len(group) < 4 or group[1].type != "(" or group[-2].type != ")":
            raise SourceError(keyword.lexpos, f"expected '((...))' after '{keyword.value}'")
        attributes: list[list[Token]] = [[]]
        depth = 0
        for token in group[2:-2]:
            depth += (token.type == "(") - (token.type == ")")
            if token.type == "," and depth == 0:
                attributes.append([])
            else:
                attributes[-1].append(token)
        for head, *arguments in filter(None, attributes):
            name = head.value.removeprefix("__").removesuffix("__")
            if name in REMARKS:
                words = [each.value for each in arguments if each.type not in ("(", ")", ",")]
                self._unplaced.append((name, words))
                continue
            if not self._matters(name, head.lexpos):
                continue
            if len(arguments) < 3:
                yield make_token("ATTRIBUTE", name, head.lexpos)
                continue
            if name == "mode":  # its argument is a bare word, which no scope declares
                arguments[1] = make_token("STRING", f'"{arguments[1].value}"', head.lexpos)
            yield make_token("ATTRIBUTE_OF", name, head.lexpos)
            yield from arguments

    def _assembly(self, keyword: Token) -> Iterator[Token]:
        """`asm ( ... )` without its qualifiers, and with operands only if its text is empty."""
        group = self._parenthesized(keyword, skipped=("volatile", "inline", "goto"))
        colons = [index for index, token in enumerate(group) if token.type == ":"]
        if colons:
            if any(token.value != '""' for token in group[1 : colons[0]]):
                del group[colons[0] : -1]
            elif len(colons) > 3 and group[colons[-1] + 1].type == "IDENTIFIER":
                del group[colons[-1] + 1 : -1]  # the labels of `asm goto`
        yield keyword
        yield from group


_LINE_MARKER = re.compile(r'#\s*(?:line\s+)?([0-9]{1,10})\s*(?:"((?:[^"\\]|\\.)*)")?(.*)')
