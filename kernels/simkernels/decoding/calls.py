"""What the Numba side shares: its compiler options, and the way to call a vector routine."""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from simkernels.jit import jit

# Nothing here allocates, and counting references to array views would cost more than decoding a short frame.
entry_point = jit(_nrt=False)
# Wrappers for calls from Python would take most of the compile time.
_INTERNAL: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
kernel: Any = njit(**_INTERNAL)
inlined: Any = njit(**_INTERNAL, forceinline=True)


@intrinsic
def call(_: Any, address: Any, *arguments: Any) -> Any:
    """Call the routine at an address with integers and arrays. An array goes as the address of its first element."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        words = []
        for position, kind in enumerate(signature.args[1]):
            value = builder.extract_value(values[1], position)
            if isinstance(kind, types.Array):
                words.append(builder.ptrtoint(context.make_array(kind)(context, builder, value).data, word))
            else:
                words.append(context.cast(builder, value, kind, types.int64))
        routine = ir.FunctionType(ir.VoidType(), [word] * len(words))
        builder.call(builder.inttoptr(values[0], routine.as_pointer()), words)
        return context.get_dummy_value()

    return types.void(types.int64, types.StarArgTuple.from_types(arguments)), emit
