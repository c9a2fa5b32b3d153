"""What a debugger needs of a block's variables: with -g their scope, and at -O0 a home each.

A home is a slot that holds the variable at all times, so that it can be read and set in any frame.
"""

from collections.abc import Iterator, Sequence

from graftcc.frontend import tree, types
from graftcc.frontend.lower import calls, places
from graftcc.frontend.lower.function import LARGEST_LOCAL, Function
from graftcc.frontend.tree import Symbol
from graftcc.ir import Node, ops


def _items(block: tree.Block) -> Iterator[tree.Statement]:
    for statement in block.statements:
        if isinstance(statement, tree.Block) and not statement.scoped:
            yield from _items(statement)
        else:
            yield statement


def _declared(function: Function, block: tree.Block) -> list[Symbol]:
    automatic = [each.symbol for each in _items(block) if isinstance(each, tree.Define)]
    static = function.symbols.static_locals.get(block.region or block, [])
    return sorted([*automatic, *static], key=lambda symbol: symbol.at)


def _keep(function: Function, symbol: Symbol) -> None:
    """Give homes to a local, and to the hidden ones that its type depends on."""
    homes, type_ = function.builder.graph.homes, symbol.type
    if homes is None:
        return
    while type_.variably_modified and isinstance(type_, types.ArrayType | types.PointerType):
        if isinstance(type_, types.ArrayType) and type_.size_variable is not None:
            _keep(function, type_.size_variable)
        type_ = type_.element if isinstance(type_, types.ArrayType) else type_.target
    type_ = symbol.type
    if symbol.static or symbol in function.homes or type_.size > LARGEST_LOCAL:
        return
    if type_.size < 0:
        _keep(function, places.array_address(function, symbol))
        return
    home = function.homes[symbol] = function.slot(type_, symbol.name, symbol.align, symbol.region)
    homes[home.attributes[0]] = symbol.address_taken or not type_.is_scalar


def _keep_all(function: Function, block: tree.Block, symbols: Sequence[Symbol]) -> None:
    for symbol in symbols:
        _keep(function, symbol)
    for declaration in block.statements:  # A typedef has sizes, and no symbol.
        for size in declaration.statements if isinstance(declaration, tree.Declarations) else ():
            match size:
                case tree.Evaluate(expression=tree.Assignment(left=tree.Name(symbol=hidden))):
                    _keep(function, hidden)


def begin(function: Function) -> None:
    """Receive the parameters, and open the scope of the body."""
    body, recorder, builder = function.body, function.recorder, function.builder
    if not function.has_scopes:
        calls.receive_parameters(function)
        return
    symbols = _declared(function, body.block)
    if recorder:
        recorder.open(symbols, body.parameters)
    for symbol, parts in zip(body.parameters, function.passing.parameters, strict=True):
        if symbol.type.is_scalar and not isinstance(parts, str):
            _keep(function, symbol)
    calls.receive_parameters(function)
    for symbol in body.parameters if builder.graph.homes is not None else ():
        home = function.homes.get(symbol)
        if isinstance(home, Node) and home.op is not ops.Slot:
            pointer = Symbol(symbol.name, types.VOID_POINTER, symbol.at)
            _keep(function, pointer)
            places.write(function, places.variable(function, pointer), home)
            if recorder:
                recorder.pointers[symbol] = pointer
    _keep_all(function, body.block, symbols)
    if recorder:
        recorder.begin_body()


def enter(function: Function, block: tree.Block) -> bool:
    """Tell whether the block is to be left with `leave`."""
    if not block.scoped or block is function.body.block:
        return False
    symbols = _declared(function, block)
    _keep_all(function, block, symbols)
    if symbols and function.recorder:
        function.recorder.open(symbols)
    return bool(symbols)


def leave(function: Function) -> None:
    if function.recorder:
        function.recorder.close()
