"""Compile the kernels. All else about the package is in pyproject.toml.

Without a working C compiler the kernels stay plain Python, unless FLOWBALANCE_MUST_COMPILE is set.
The Makefile also sets FLOWBALANCE_COMPILE_LATER, to install without them, and FLOWBALANCE_SANITIZE.
"""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

MACHINE = Path("flowbalance/compiled")
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}
# Floats round the same on every processor. Nothing reads errno or traps, so loops can vectorise.
GCC_FLAGS = ["-O3", "-g0", "-fwrapv", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
SANITIZE = ["-O0", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
N_CORES = os.cpu_count() or 1


def kernels() -> list[Extension]:
    return [
        Extension(
            ".".join(path.with_suffix("").parts),
            [path.as_posix()],
            include_dirs=[MACHINE.as_posix()],
            depends=[(MACHINE / "machine.h").as_posix()],
        )
        for path in sorted(Path("flowbalance").rglob("*.py"))
        if re.search(r"(?m)^from cython\.cimports\.", path.read_text("utf-8"))
    ]


def mark_simd(path: Path) -> None:
    """Put FB_SIMD, of machine.h, before the definition of each function named ``*_simd``."""
    code = path.read_text("utf-8")
    marked = re.sub(r"(?m)^static (?=\w+ __pyx_f_\w+_simd\(.*\{$)", "FB_SIMD static ", code)
    if marked != code:
        path.write_text(marked, "utf-8")


class BuildKernels(build_ext):
    def run(self) -> None:
        if self.inplace or self.editable_mode:
            self.remove_orphans()
            # An editable install and `make kernels` then share their work.
            self.build_lib, self.build_temp = "build/in-place", "build/objects"
        try:
            super().run()
        except (BaseError, CCompilerError) as error:
            if os.environ.get("FLOWBALANCE_MUST_COMPILE"):
                raise
            self.warn(f"the kernels stay plain Python, since they could not be compiled: {error}")
            self.extensions = []

    def remove_orphans(self) -> None:
        """Delete the binaries of files that are no longer kernels, which they would hide."""
        wanted = {Path(*extension.name.split(".")) for extension in self.extensions}
        for pattern in "*.so", "*.pyd":
            for path in Path("flowbalance").rglob(pattern):
                if path.with_name(path.name.partition(".")[0]) not in wanted:
                    path.unlink()

    def build_extensions(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir="build/c",
            compiler_directives=DIRECTIVES,
            nthreads=N_CORES,
            quiet=True,
        )
        for extension, in_c in zip(self.extensions, translated, strict=True):
            extension.sources = in_c.sources
            mark_simd(Path(in_c.sources[0]))
            if self.compiler.compiler_type != "msvc":
                extension.extra_compile_args = GCC_FLAGS
            if os.environ.get("FLOWBALANCE_SANITIZE"):
                extension.extra_compile_args = GCC_FLAGS + SANITIZE
                extension.extra_link_args = SANITIZE
        self.parallel = N_CORES
        super().build_extensions()


if __name__ == "__main__":
    extensions = [] if os.environ.get("FLOWBALANCE_COMPILE_LATER") else kernels()
    setup(ext_modules=extensions, cmdclass={"build_ext": BuildKernels})
