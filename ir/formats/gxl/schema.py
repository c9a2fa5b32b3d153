"""The schema graph that opens a file: the case's classes, and whatever a program adds to them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from graftcc.ir import relations

MODEL = "InstructionSelection"
METASCHEMA = "http://www.gupro.de/GXL/gxl-1.0.gxl"

#: The domain of every attribute that is ever stored. Saved files depend on these: only add.
DOMAINS = {
    **dict.fromkeys(("position", "value", "exit", "expect", "slot", "size", "alignment"), "int"),
    **dict.fromkeys(("associative", "commutative", "volatile", "unsigned"), "bool"),
    **dict.fromkeys(("symbol", "mode", "name", "signature", "cases"), "string"),
    "relation": "enum",
}


class Class(NamedTuple):
    parents: tuple[str, ...] = ()
    attributes: tuple[str, ...] = ()
    abstract: bool = False


_BINARY = ("Add", "Sub", "Mul", "Div", "Mod", "And", "Or", "Eor", "Shl", "Shr", "Shrs", "Cmp")
_OTHERS = {"Jmp": (), "Cond": (), "Const": ("value",), "SymConst": ("symbol",), "Not": ()}


def _binary_classes(prefix: str, suffix: str) -> dict[str, Class]:
    parents = (f"{prefix}Binary{suffix}",)
    return {
        prefix + name + suffix: Class(parents, ("relation",) if name == "Cmp" else ())
        for name in _BINARY
    }


NODE_CLASSES = {
    "Node": Class(),
    "FirmNode": Class(("Node",), abstract=True),
    **dict.fromkeys(("Block", "Start", "End", "Phi", "Return", "Sync"), Class(("FirmNode",))),
    **dict.fromkeys(("StartBlock", "EndBlock"), Class(("Block",))),
    "Argument": Class(("FirmNode",), ("position",)),
    **{name: Class(("FirmNode",), attributes) for name, attributes in _OTHERS.items()},
    "MemoryNode": Class(("FirmNode",), ("volatile",), abstract=True),
    **dict.fromkeys(("Load", "Store"), Class(("MemoryNode",))),
    "Binary": Class(("FirmNode",), ("associative", "commutative"), abstract=True),
    **_binary_classes("", ""),
    "TargetNode": Class(("FirmNode",), abstract=True),
    **{f"Target{name}": Class(("TargetNode",), own) for name, own in _OTHERS.items()},
    "TargetMemoryNode": Class(("MemoryNode",), abstract=True),
    **dict.fromkeys(("TargetLoad", "TargetStore"), Class(("TargetMemoryNode",))),
    "TargetMemoryNodeI": Class(("MemoryNode",), ("symbol",), abstract=True),
    **dict.fromkeys(("TargetLoadI", "TargetStoreI"), Class(("TargetMemoryNodeI",))),
    "TargetBinary": Class(("Binary", "TargetNode"), abstract=True),
    **_binary_classes("Target", ""),
    "TargetBinaryI": Class(("TargetBinary",), ("value",), abstract=True),
    **_binary_classes("Target", "I"),
}

EDGE_CLASSES = {
    "AEdge": Class(abstract=True),
    **dict.fromkeys(("Edge", "UEdge"), Class(("AEdge",))),
    "FirmEdge": Class(("Edge",), ("position",)),
    **dict.fromkeys(("Keep", "Dataflow", "Controlflow"), Class(("FirmEdge",))),
    "Memory": Class(("Dataflow",)),
    **dict.fromkeys(("True", "False"), Class(("Controlflow",))),
}
_UNDIRECTED = ("AEdge", "UEdge")


@cache
def declared_attributes(name: str) -> tuple[str, ...]:
    """The attributes that the case gives to a class, the inherited ones first."""
    classes = NODE_CLASSES | EDGE_CLASSES
    lineage = [name] if name in classes else []
    for each in lineage:
        lineage.extend(classes[each].parents)
    return tuple(own for each in reversed(lineage) for own in classes[each].attributes)


def attribute_element(name: str, domain: str, text: object) -> str:
    """`text` must be escaped already."""
    shown = str(text).lower() if domain == "bool" else text
    return f'<attr name="{name}"><{domain}>{shown}</{domain}></attr>'


class Schema:
    """`additions` names, by class, the attributes beyond the case's; a new class is a node's."""

    def __init__(self, additions: Mapping[str, Mapping[str, None]]) -> None:
        self._additions = additions
        self.ids: set[str] = {f"SCE_{MODEL}"}
        self.text = "".join(self._lines())

    def _node(self, id: str, kind: str, attributes: str = "") -> str:
        self.ids.add(id)
        return f'  <node id="{id}"><type xlink:href="{METASCHEMA}#{kind}"/>{attributes}</node>\n'

    def _edge(self, source: str, target: str, kind: str, attributes: str = "") -> str:
        content = f'<type xlink:href="{METASCHEMA}#{kind}"/>{attributes}'
        return f'  <edge from="{source}" to="{target}">{content}</edge>\n'

    def _lines(self) -> Iterator[str]:
        yield f' <graph id="SCE_{MODEL}">\n  <type xlink:href="{METASCHEMA}#gxl-1.0"/>\n'
        yield self._node(MODEL, "GraphClass", attribute_element("name", "string", MODEL))
        yield from self._domains()
        yield from self._attributes(MODEL, (), "GAT")
        added = [name for name in self._additions if name not in (MODEL, *EDGE_CLASSES)]
        nodes = {name: NODE_CLASSES.get(name, Class(("FirmNode",))) for name in added}
        for name, each in (NODE_CLASSES | nodes).items():
            yield from self._class(name, each, "NodeClass")
            yield from self._attributes(name, each.attributes, "NAT")
        ends = '<attr name="limits"><tup><int>0</int><int>-1</int></tup></attr>'
        ends += attribute_element("isordered", "bool", False)
        for name, each in EDGE_CLASSES.items():
            directed = attribute_element("isdirected", "bool", name not in _UNDIRECTED)
            yield from self._class(name, each, "EdgeClass", directed)
            yield from self._attributes(name, each.attributes, "EAT")
            yield from (self._edge(name, "Node", end, ends) for end in ("from", "to"))
        yield " </graph>\n"

    def _domains(self) -> Iterator[str]:
        for name in ("bool", "int", "float", "double", "string"):
            yield self._node(f"DM_{name}", "Float" if name == "double" else name.title())
        yield self._node("DM_enum_Relation", "Enum")
        for number, name in enumerate(relations.NAMES):
            value = attribute_element("value", "string", name)
            yield self._node(f"EV_{number}_{name}", "EnumVal", value)
            yield self._edge("DM_enum_Relation", f"EV_{number}_{name}", "containsValue")

    def _class(self, name: str, declaration: Class, kind: str, more: str = "") -> Iterator[str]:
        own = attribute_element("name", "string", name)
        own += attribute_element("isabstract", "bool", declaration.abstract)
        yield self._node(name, kind, own + more)
        yield self._edge(MODEL, name, "contains")
        yield from (self._edge(name, parent, "isA") for parent in declaration.parents)

    def _attributes(self, owner: str, own: tuple[str, ...], prefix: str) -> Iterator[str]:
        for name in (*own, *self._additions.get(owner, ())):
            id = f"{prefix}_{owner}_{name}"
            domain = "enum_Relation" if DOMAINS[name] == "enum" else DOMAINS[name]
            yield self._node(id, "AttributeClass", attribute_element("name", "string", name))
            yield self._edge(id, f"DM_{domain}", "hasDomain")
            yield self._edge(owner, id, "hasAttribute")
