"""A pytest plugin that gives the package the 32-bit default integer of numpy 1.x on Windows.

Use it as `PYTHONPATH=tests pytest -p windows_integers tests/core`. Methods of arrays cannot be
patched, so calls are rewritten as the package is imported.
"""

import ast
import builtins
from importlib.machinery import SourceFileLoader

import numpy as np

MAKERS = {"arange", "array", "asarray", "ascontiguousarray", "full", "repeat", "tile", "where"}
TOTALS = {"sum", "cumsum", "prod", "cumprod", "dot"}
TAKERS_OF_INT = {"astype", "zeros", "ones", "empty", "fromiter", "zeros_like", "full_like"}
# numba reads the first. The second states its types, and a change would compile most kernels again.
LEFT_ALONE = (".runtime.compiler", ".runtime.kernels")


def states_64_bits(value):
    if isinstance(value, list | tuple):
        return any(map(states_64_bits, value))
    if isinstance(value, int):
        return abs(value) >= 2**31
    return value is np.int64 or getattr(value, "dtype", None) == np.dtype(np.int64)


def as_on_windows(function):
    def call(*arguments, **keywords):
        arguments = [np.int32 if value is int else value for value in arguments]
        keywords = {name: np.int32 if value is int else value for name, value in keywords.items()}
        made = function(*arguments, **keywords)
        given = [getattr(function, "__self__", None), *arguments, *keywords.values()]
        is_wide = isinstance(made, np.ndarray | np.generic) and made.dtype == np.int64
        return made.astype(np.int32) if is_wide and not states_64_bits(given) else made

    return call


class Narrowing(ast.NodeTransformer):
    def visit_Call(self, node):
        self.generic_visit(node)
        if getattr(node.func, "attr", None) in MAKERS | TOTALS | TAKERS_OF_INT:
            node.func = ast.Call(ast.Name("as_on_windows", ast.Load()), [node.func], [])
        return node


def narrowed(source, path):
    tree = ast.fix_missing_locations(Narrowing().visit(ast.parse(source)))
    return compile(tree, path, "exec", dont_inherit=True)


def get_code(loader, name, usual=SourceFileLoader.get_code):
    if name.startswith("geovoronoi_tools.") and not name.endswith(LEFT_ALONE):
        return narrowed(loader.get_source(name), loader.path)
    return usual(loader, name)


def pytest_load_initial_conftests():
    builtins.as_on_windows = as_on_windows
    SourceFileLoader.get_code = get_code
