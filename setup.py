"""Compiles the kernels. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

package = Path("cstn_qbf")
# A kernel in pure-Python mode opens with its directives.
pure = (each for each in package.rglob("*.py") if each.read_bytes().startswith(b"# cython:"))
kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        # -O3 unrolls the engines' loops over lanes before it would vectorise them, which is slower.
        extra_compile_args=[
            "-O2" if "engines" in source.parts else "-O3",
            "-ftree-vectorize",
            "-fno-plt",
            "-g0",
        ],
    )
    for source in sorted([*package.rglob("*.pyx"), *pure])
]
directives = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
setup(
    ext_modules=cythonize(kernels, build_dir="build", compiler_directives=directives),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
