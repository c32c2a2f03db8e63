"""Named arrays that kernels receive as a single pointer.

numba passes a named tuple by value: some 300 machine words for ours, in every call. That slows the
calls and the compilation. A Bundle reads the same in a kernel: `state.usage[t, r]`.
"""

from dataclasses import dataclass, fields
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.arrayobj import populate_array

WORD = ir.IntType(64)
WORDS_PER_FIELD = 3  # an array's address, rows and columns; or a float


@dataclass(frozen=True, eq=False)
class Bundle:
    """Base of frozen dataclasses whose fields are floats, and C-ordered arrays of one or two dimensions."""

    def __post_init__(self) -> None:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        words = np.zeros((len(values), WORDS_PER_FIELD), np.int64)
        for row, (name, value) in zip(words, values.items()):
            if isinstance(value, float):
                row.view(np.float64)[0] = value
            elif value.flags.c_contiguous:
                row[: 1 + value.ndim] = value.ctypes.data, *value.shape
            else:
                raise ValueError(f"{name} must be C-contiguous")
        kind = BundleType(type(self).__name__, {name: numba.typeof(value) for name, value in values.items()})
        vars(self).update(_words=words, _address=words.ctypes.data, _numba_type_=kind)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """A copy has other addresses, so it is built afresh."""
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


class BundleType(types.Type):
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.members.items())


@register_model(BundleType)
class BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@unbox(BundleType)
def _unbox(kind: BundleType, bundle: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(bundle, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(unboxer.builder.bitcast(pointer, WORD.as_pointer()))


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return kind.members.get(name)


@lower_getattr_generic(BundleType)
def _get_field(context: Any, builder: Any, kind: BundleType, pointer: Any, name: str) -> Any:
    member = kind.members[name]
    # numba has no option for this. Our loops are short and vectorised by hand, so LLVM's unrolling
    # and eager inlining gain nothing, and would add half to the time to compile.
    builder.function.attributes.add("optsize")

    def word(position: int, of_type: Any) -> Any:
        address = builder.gep(pointer, [WORD(WORDS_PER_FIELD * list(kind.members).index(name) + position)])
        value = builder.load(builder.bitcast(address, of_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so it leaves loops
        return value

    if member == types.float64:
        return word(0, ir.DoubleType())
    array = context.make_array(member)(context, builder)
    shape = [word(1 + axis, WORD) for axis in range(member.ndim)]
    itemsize = WORD(context.get_abi_sizeof(context.get_data_type(member.dtype)))
    strides = [itemsize] if member.ndim == 1 else [builder.mul(itemsize, shape[1]), itemsize]
    populate_array(array, word(0, array.data.type), shape, strides, itemsize, meminfo=None)
    return array._getvalue()
