"""Compiles every module that has a .pxd beside it.

Compiled modules share C layouts, so it is all of them or none. Without a working compiler
the same sources run interpreted.
"""

import os
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations are for mypy; C types are in the .pxd
    "initializedcheck": False,  # every array is made in its owner's __init__
    "boundscheck": True,
}


SHARED = "ospfd._cython"
"""Cython's own support code, built once instead of in every module."""
FLAGS = ["-O2", "-g0"]


def hot_modules() -> list[Extension]:
    sources = sorted(
        pxd.with_suffix(".py")
        for package in ("ospfd", "oteg")
        for pxd in Path(package).rglob("*.pxd")
    )
    modules = {".".join(source.with_suffix("").parts): str(source) for source in sources}
    modules[SHARED] = "build/c/_cython.c"
    return [Extension(name, [path], extra_compile_args=FLAGS) for name, path in modules.items()]


class BuildIfPossible(build_ext):
    def build_extensions(self) -> None:
        if self.compiler_works():
            self.parallel = self.parallel or os.cpu_count()
            super().build_extensions()
        else:
            self.extensions = []
            print(
                "warning: no working C compiler or no Python headers: ospfd will run interpreted,"
                " several times slower (install gcc and python3-dev, then install again)",
                file=sys.stderr,
            )

    def compiler_works(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError, OSError):
                return False
        return True


if __name__ == "__main__":  # Cython's worker processes import this file too
    os.makedirs("build/c", exist_ok=True)
    extensions = cythonize(
        hot_modules(),
        build_dir="build/c",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count() or 1,
        quiet=True,
    )
    setup(ext_modules=extensions, cmdclass={"build_ext": BuildIfPossible})
