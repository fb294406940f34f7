"""Small faults, made in a module's syntax tree and put into the running process. No file is changed."""

import ast
import gc
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType

FLIPPED = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Gt: ast.Lt, ast.GtE: ast.LtE}
SWAPPED = {"upper": "lower", "abs_upper": "abs_lower", "max": "min", "floor": "ceil"}
SWAPPED |= {b: a for a, b in SWAPPED.items()}
NO_CHECKS = {"check_budget", "report"}  # they bound the time, and prove nothing
NO_PROOFS = {"__repr__", "to_sympy", "latest"}  # they serve messages and searches


def _variants(node: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    """Yield the kind of each fault, and what takes the node's place."""
    match node:
        case ast.BinOp(left, ast.Add() | ast.Mult() as operator, right):
            kind = "term deleted" if isinstance(operator, ast.Add) else "factor deleted"
            yield from ((kind, left), (kind, right))
        case ast.BinOp(left, ast.Sub() | ast.Div() as operator, _):
            yield "term deleted" if isinstance(operator, ast.Sub) else "factor deleted", left
        case ast.AugAssign():
            yield "term deleted", ast.Pass()
        case ast.Compare(left, operators, comparators):
            for k, operator in enumerate(operators):
                if new := FLIPPED.get(type(operator)):
                    flipped = [*operators[:k], new(), *operators[k + 1 :]]
                    yield "inequality flipped", ast.Compare(left, flipped, comparators)
        case ast.If(_, [ast.Raise()], []):
            yield "check deleted", ast.Pass()
        case ast.Expr(ast.Call(function)) if ast.unparse(function) not in NO_CHECKS:
            yield "check deleted", ast.Pass()
        case ast.Call(ast.Name("all"), arguments):
            yield "check deleted", ast.Call(ast.Name("any", ast.Load()), arguments, [])
        case ast.BoolOp(operator, values):
            for k in range(len(values)):
                rest = values[:k] + values[k + 1 :]
                yield "check deleted", ast.BoolOp(operator, rest) if rest[1:] else rest[0]
        case ast.Attribute(value, name) if name in SWAPPED:
            yield "bound swapped", ast.Attribute(value, SWAPPED[name], ast.Load())


def _nodes(node: ast.AST, line: int) -> Iterator[tuple[ast.AST, int]]:
    """Yield each node outside messages and annotations, with the first line of its statement."""
    line = node.lineno if isinstance(node, ast.stmt) else line
    yield node, line
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("exc", "annotation", "returns", "decorator_list"):
                yield from _nodes(child, line)


def _functions(tree: ast.Module) -> Iterator[tuple[str, ast.FunctionDef]]:
    for outer in tree.body:
        prefix, body = (f"{outer.name}.", outer.body) if isinstance(outer, ast.ClassDef) else ("", [outer])
        yield from ((prefix + f.name, f) for f in body if isinstance(f, ast.FunctionDef) and f.name not in NO_PROOFS)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


class Source:
    """A module that has been imported."""

    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path, self.tree = name, str(path), ast.parse(path.read_text())
        self.live = [f for f in gc.get_objects() if type(f) is FunctionType and f.__code__.co_filename == self.path]

    def rewrite(self, transformer: ast.NodeTransformer) -> None:
        """Give the module's functions the transformed code. This spoils the process, so call it after a fork."""
        tree = ast.fix_missing_locations(transformer.visit(self.tree))
        codes = {(c.co_qualname, c.co_firstlineno): c for c in _codes(compile(tree, self.path, "exec"))}
        for function in self.live:
            old = function.__code__
            if "<" not in old.co_name:
                new = codes[old.co_qualname, old.co_firstlineno]
                if "<" not in old.co_qualname or new.co_freevars == old.co_freevars:  # such as a decorator's wrapper
                    function.__code__ = new

    def mutants(self) -> Iterator["Mutant"]:
        for name, function in _functions(self.tree):
            digest, seen = hashlib.sha256(ast.unparse(function).encode()).hexdigest()[:12], Counter()
            for node, line in (pair for statement in function.body for pair in _nodes(statement, 0)):
                for kind, new in _variants(node):
                    change = f"{name}: {ast.unparse(node).splitlines()[0]} => {ast.unparse(new)}"
                    seen[change] += 1
                    change += f" #{seen[change]}" * (seen[change] > 1)
                    yield Mutant(self, name, line, kind, change, digest, node, new)


@dataclass(frozen=True)
class Mutant(ast.NodeTransformer):
    """One fault. `change` names it within its file, and `digest` stands for the text of its function."""

    source: Source
    function: str
    line: int
    kind: str
    change: str
    digest: str
    old: ast.AST
    new: ast.AST

    def visit(self, node: ast.AST) -> ast.AST:
        if node is not self.old:
            return self.generic_visit(node)
        # A deleted statement stays as dead code, since a function that loses its `super()` would lose its closure.
        return ast.If(ast.Constant(False), [node], []) if isinstance(self.new, ast.Pass) else self.new


REACHED: set[tuple[str, int]] = set()


@dataclass(frozen=True)
class Probes(ast.NodeTransformer):
    """Makes each statement enter its line in REACHED. A tracer would slow sympy down as well."""

    name: str

    def visit(self, node: ast.AST) -> ast.AST | list[ast.AST]:
        self.generic_visit(node)
        if not isinstance(node, ast.stmt) or isinstance(node, ast.ImportFrom) or node.col_offset == 0:
            return node
        probe = f"__import__({__name__!r}).REACHED.add(({self.name!r}, {node.lineno}))"
        return [ast.parse(probe).body[0], node]
