"""Lets compiled steps share a named tuple of arrays through one pointer.

numba passes a tuple by value, seven words for each array. With dozens of arrays and steps, that made compiling several
times slower, and each call too.
"""

import operator
import zlib
from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        self.arrays = {
            name: _Unwrapped(array.dtype, array.ndim, array.layout, name=f"Unwrapped{_digest(array)}")
            for name, array in zip(target.fields, target, strict=True)
        }
        super().__init__(f"Reference({_digest(target)})")


def _digest(target: Any) -> str:
    """Short, since it is part of every step's symbol."""
    return f"{zlib.crc32(str(target).encode()):08x}"


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return reference.arrays[name]


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


class _Unwrapped(types.Array):
    """An array whose indices are never negative, so that no access pays for counting from the end."""


register_model(_Unwrapped)(models.ArrayModel)


@intrinsic
def _by_reference(typing_context: Any, named_tuple: Any) -> Any:
    """The reference is good until the calling function returns."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(named_tuple)(named_tuple), build


by_reference: Any = _by_reference


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    pairs = (
        zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True)
        if kind.ndim > 1
        else [(arguments[1], index)]
    )
    indices = [context.cast(builder, value, own, types.intp) for value, own in pairs]
    array = context.make_array(kind)(context, builder, arguments[0])
    return cgutils.get_item_pointer(context, builder, kind, array, indices, wraparound=False)


@lower_builtin(operator.getitem, _Unwrapped, types.Integer)
@lower_builtin(operator.getitem, _Unwrapped, types.BaseTuple)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, signature.args[0].dtype, _address(context, builder, signature, arguments))


@lower_builtin(operator.setitem, _Unwrapped, types.Integer, types.Any)
@lower_builtin(operator.setitem, _Unwrapped, types.BaseTuple, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0].dtype
    value = context.cast(builder, arguments[2], signature.args[2], kind)
    context.pack_value(builder, kind, value, _address(context, builder, signature, arguments))
    return context.get_dummy_value()
