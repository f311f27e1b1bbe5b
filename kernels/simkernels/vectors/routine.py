"""Build one routine and compile it to machine code."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from llvmlite import binding, ir
from numba.core.compiler_lock import global_compiler_lock

from simkernels.vectors.machine import target_machine
from simkernels.vectors.values import INT64, Array, Value, constant

_serial_numbers = itertools.count()


@functools.cache
def _engine() -> binding.ExecutionEngine:
    return binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())


def _load(module: binding.ModuleRef, name: str) -> int:
    _engine().add_module(module)
    _engine().finalize_object()
    return _engine().get_function_address(name)


class Variables:
    """Values that a loop may change. They end up in registers."""

    def __init__(self, slots: list[Array]) -> None:
        self._slots = slots

    def get(self) -> list[Value]:
        return [slot[0] for slot in self._slots]

    def set(self, values: Sequence[Value]) -> None:
        for slot, value in zip(self._slots, values, strict=True):
            slot[0] = value


class Routine:
    """A function whose arguments are 64-bit integers or addresses, and which returns nothing."""

    def __init__(self, name: str, arguments: int) -> None:
        self._name = f"{name}_{next(_serial_numbers)}"
        self._module = ir.Module(self._name)
        function = ir.Function(self._module, ir.FunctionType(ir.VoidType(), [INT64] * arguments), self._name)
        self._entry, self._body = function.append_basic_block(), function.append_basic_block()
        self._builder = ir.IRBuilder(self._body)
        self.arguments = [Value(self._builder, argument) for argument in function.args]

    def constant(self, kind: ir.Type, number: float) -> Value:
        return constant(self._builder, kind, number)

    def scratch(self, kind: ir.Type, count: int) -> Array:
        return Array(self._builder, ir.IRBuilder(self._entry).alloca(kind, count), kind)

    def variables(self, initial: Sequence[Value]) -> Variables:
        variables = Variables([self.scratch(value.kind, 1) for value in initial])
        variables.set(initial)
        return variables

    @contextmanager
    def loop(self, stop: Value | int, *, start: Value | int = 0, step: int = 1) -> Iterator[Value]:
        """A loop at run time. A Python `for` unrolls."""
        builder, zero = self._builder, self.constant(INT64, 0)
        test, body, done = (builder.append_basic_block() for _ in range(3))
        counter = self.variables([zero.like(start)])
        builder.branch(test)
        builder.position_at_end(test)
        (index,) = counter.get()
        builder.cbranch((index < stop).llvm, body, done)
        builder.position_at_end(body)
        yield index
        counter.set([index + step])
        builder.branch(test)
        builder.position_at_end(done)

    @contextmanager
    def only_if(self, condition: Value) -> Iterator[None]:
        with self._builder.if_then(condition.llvm):
            yield

    def leave(self) -> None:
        self._builder.ret_void()

    @global_compiler_lock
    def compile(self) -> int:
        """The address of the machine code, which lasts as long as the process."""
        self.leave()
        ir.IRBuilder(self._entry).branch(self._body)
        machine = target_machine()
        self._module.triple, self._module.data_layout = machine.triple, str(machine.target_data)
        module = binding.parse_assembly(str(self._module))
        module.verify()
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_loop_rotate_pass()
        passes.run(module, binding.create_pass_builder(machine, binding.create_pipeline_tuning_options()))
        return _load(module, self._name)
