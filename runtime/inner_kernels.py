"""Quick compilation of inner kernels: those that only other kernels call.

numba treats every function as one that Python may call. It compiles it again for each combination of argument types,
optimises it together with all its callees, and emits machine code for it. For an inner kernel most of that is wasted,
since its LLVM code is linked into each caller and optimised there. The classes here leave that work out, which
shortens the first use.

They extend classes that are internal to numba. So they are used only with the versions of numba that they were tested
with, and any later version compiles inner kernels in its usual way. They change no global setting, so a user's own
numba functions compile as usual.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numba
from numba.core import ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering

# Raise this once the tests pass, and benchmarks/same_results.py agrees, under a newer numba.
NEWEST_TESTED_NUMBA = (0, 68)
_NARROW_INTEGERS = (types.int8, types.int16, types.int32, types.uint8, types.uint16, types.uint32)


def compile_inner(function: Callable[..., Any], inline: bool) -> Any:
    """A numba function that allocates nothing, and that only other kernels can call."""
    options = {
        "nopython": True,
        "error_model": "numpy",
        "forceinline": inline,
        "_nrt": False,  # no reference counts
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    if numba.version_info.short > NEWEST_TESTED_NUMBA or numba.config.DISABLE_JIT:
        return numba.jit(**options)(function)
    compiler = _LinkOnlyCompiler if _needs_no_machine_code(function) else Compiler
    return _InnerKernel(function, targetoptions=options, pipeline_class=compiler)


class _InnerKernel(CPUDispatcher):
    """A numba function that is compiled for as few combinations of argument types as possible."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile the function for a call, with argument types so general that one version serves most calls."""
        positional = tuple(_general_type(argument) for argument in args)
        keywords = {name: _general_type(argument) for name, argument in dict(kws).items()}
        return super().get_call_template(positional, keywords)


def _general_type(argument: Any) -> Any:
    """The type as which an argument is passed: int64 for a narrower integer, and the plain type of a constant.

    To numba, each constant such as 0 or True has a type of its own. Nothing is lost by ignoring that, since LLVM sees
    the constant, or the range of the narrow integer, again once the function is inlined.
    """
    if isinstance(argument, types.IntegerLiteral | types.BooleanLiteral):
        return argument.literal_type
    if argument in _NARROW_INTEGERS:
        return types.int64
    return argument


def _needs_no_machine_code(function: Callable[..., Any]) -> bool:
    """Whether `_LinkOnlyLibrary` can be used. `print` needs the function's Python environment, which that lacks."""
    return "print" not in function.__code__.co_names


class _LinkOnlyCompiler(Compiler):
    """numba's usual passes, except that `_LeanLowering` writes the LLVM code, into a `_LinkOnlyLibrary`."""

    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_LeanLoweringPass if step is NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class _LeanLowering(Lower):
    """Writes LLVM code in which an argument that is never assigned to is used directly.

    numba would copy it to the stack and load all of it for each use. For a named tuple of many arrays that is a lot of
    code, which LLVM then has to remove again.
    """

    def init(self) -> None:
        super().init()
        assignments: Counter[str] = Counter()
        for block in self.blocks.values():
            assignments.update(statement.target.name for statement in block.find_insts(ir.Assign))
        # The one assignment is that of the value passed in.
        self._direct_arguments = {name: None for name in self.func_ir.arg_names if assignments[name] == 1}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._direct_arguments:
            self._direct_arguments[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._direct_arguments[name] if name in self._direct_arguments else super().loadvar(name)

    def delvar(self, name: str) -> None:
        """Do nothing, since without reference counts there is nothing to release."""

    def _alloca_var(self, name: str, fetype: Any) -> None:
        if name not in self._direct_arguments:
            super()._alloca_var(name, fetype)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LeanLoweringPass(NativeLowering):
    _name = "cirp_lean_lowering"
    lowering_class = _LeanLowering


class _LinkOnlyLibrary(JITCodeLibrary):
    """The LLVM code of a function and its callees, kept only to be linked into its callers."""

    def _optimize_final_module(self) -> None:
        """Leave inlining, and all optimisation across functions, to the outermost kernel."""

    def _finalize_final_module(self) -> None:
        """Finish without emitting machine code."""
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """Return the null pointer, as numba does for any function that Python cannot call."""
        if not self._finalized:
            self.finalize()
        return 0

    @property
    def codegen(self) -> Any:
        return _CodegenWithoutEnvironments(super().codegen)


class _CodegenWithoutEnvironments:
    """numba's code generator, except that it does not write a function's environment into its machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        """Do nothing, since there is no machine code to write to."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)
