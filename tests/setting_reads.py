"""Which settings the source reads. A read counts only for the class that annotations lead to."""

import ast
from collections import defaultdict

NAMING = ast.NamedExpr | ast.AugAssign | ast.AnnAssign
BINDING = ast.arg | ast.Call | ast.For | ast.comprehension | ast.Assign | NAMING
PASSING_ON = ("items", "values", "get", "pop", "model_copy")


def _names(node):
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)} if node else set()


class Reads:
    """A type is the set of class names in an annotation, so a container stands for its items."""

    def __init__(self, sources):
        self.bases, self.members, self.named = defaultdict(set), defaultdict(set), defaultdict(set)
        self.found, self.generic = set(), set()
        functions = []
        for node in (node for source in sources for node in ast.parse(source).body):
            if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                self.bases[node.targets[0].id] |= _names(node.value)  # an alias
                self.generic |= {node.targets[0].id} if "TypeVar" in _names(node.value) else set()
            elif isinstance(node, ast.FunctionDef):
                self.named[node.name] |= _names(node.returns)
                functions.append((node, set()))
            elif isinstance(node, ast.ClassDef):
                self.named[node.name].add(node.name)
                self.bases[node.name].update(*map(_names, node.bases))
                for member in node.body:
                    if isinstance(member, ast.AnnAssign):
                        self.members[node.name, member.target.id] |= _names(member.annotation)
                    elif isinstance(member, ast.FunctionDef):
                        self.members[node.name, member.name] |= _names(member.returns)
                        functions.append((member, {node.name}))
        for function, owner in functions:
            self.visit(function, owner)

    def with_bases(self, names):
        found, pending = set(), list(names)
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                pending += self.bases.get(name, ())
        return found

    def type_of(self, node, scope):
        if isinstance(node, ast.Name):
            return scope.get(node.id) or self.named.get(node.id, set())
        if isinstance(node, ast.Attribute):
            owners = self.type_of(node.value, scope)
            if node.attr in PASSING_ON:
                return owners
            return set().union(*(self.members[n, node.attr] for n in self.with_bases(owners)))
        if isinstance(node, ast.Call):
            is_generic = self.type_of(node.func, scope) <= self.generic
            parts = node.args if is_generic else [node.func]
        elif isinstance(node, ast.Subscript):
            parts = [node.value]
        elif isinstance(node, ast.IfExp):
            parts = [node.body, node.orelse]
        else:
            parts = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
        return set().union(*(self.type_of(part, scope) for part in parts))

    def visit(self, function, owner):
        scope, nodes = defaultdict(set, self=set(owner)), list(ast.walk(function))
        # Twice, since the walk may meet a name before what gives it a type.
        for node in [each for each in nodes if isinstance(each, BINDING)] * 2:
            if isinstance(node, ast.arg):
                scope[node.arg] |= _names(node.annotation)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance":
                self.assign(node.args[0], _names(node.args[1]), scope, owner)
            elif isinstance(node, ast.For | ast.comprehension):
                self.assign(node.target, self.type_of(node.iter, scope), scope, owner)
            elif isinstance(node, ast.Assign):
                self.assign(node.targets[0], self.type_of(node.value, scope), scope, owner)
            elif isinstance(node, NAMING) and node.value:
                self.assign(node.target, self.type_of(node.value, scope), scope, owner)
            if isinstance(node, ast.AnnAssign):
                self.assign(node.target, _names(node.annotation), scope, owner)
        for node in nodes:
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load):
                owners = self.with_bases(self.type_of(node.value, scope))
                self.found |= {(name, node.attr) for name in owners}

    def assign(self, target, types, scope, owner):
        if isinstance(target, ast.Name):
            scope[target.id] |= types
        elif isinstance(target, ast.Attribute) and _names(target.value) == {"self"}:
            for name in owner:
                self.members[name, target.attr] |= types
        for each in getattr(target, "elts", []):
            self.assign(each, types, scope, owner)


def unread(models, sources):
    """Each as `Model.setting`, under the model that first declares it."""
    found, missing = Reads(sources).found, set()
    for model in models:
        for name in model.model_fields.keys() - {"kind"}:
            having = [
                c.__name__ for c in model.__mro__ if name in vars(c).get("__annotations__", {})
            ]
            if not any((each, name) in found for each in having):
                missing.add(f"{having[-1]}.{name}")
    return missing
