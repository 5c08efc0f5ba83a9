"""From Numba's code to LLVM's, in fewer instructions than Numba's own way makes.

Numba takes each NamedTuple apart into hundreds of values at every call, and most of its compiling
then goes on keeping those in registers. Here a tuple is handed over by its address, and a field is
read where it is used. An array's element is found without a copy of the array's description.
"""

import collections
import copy
from typing import Any

from numba.core import cgutils, imputils, ir, lowering, types
from numba.extending import NativeValue, models, register_model, unbox

from lendgym.envs.core.linking import symbol_for

_PLAIN = types.Integer | types.Float | types.Boolean


class WholeTuple(types.Type):
    """A NamedTuple as an argument that is passed by its address."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner
        super().__init__(f"whole {inner}")

    @property
    def key(self) -> Any:
        return self.inner


def _loaded(builder: Any, address: Any) -> Any:
    """The value, which knows its `home`. LLVM drops the load where only that is used."""
    value = builder.load(address)
    value.home = address
    return value


@register_model(WholeTuple)
class WholeTupleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: WholeTuple) -> None:
        super().__init__(manager, kind, manager.lookup(kind.inner).get_value_type())

    def get_argument_type(self) -> Any:
        return self.be_type.as_pointer()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return getattr(value, "home", None) or cgutils.alloca_once_value(builder, value)

    def from_argument(self, builder: Any, value: Any) -> Any:
        return _loaded(builder, value)


def _unbox_whole(kind: WholeTuple, given: Any, into: Any) -> Any:
    """It checks no type: the dispatcher has, or else the caller of an `entry_point` answers."""
    builder, api = into.builder, into.pyapi

    def fill(address: Any, kind: Any, given: Any) -> Any:
        """Gives whether it failed."""
        if isinstance(kind, types.BaseTuple):
            failed = cgutils.false_bit
            for at, field in enumerate(kind):
                place = cgutils.gep_inbounds(builder, address, 0, at)
                failed = builder.or_(failed, fill(place, field, api.tuple_getitem(given, at)))
            return failed
        if isinstance(kind, types.Array):
            status = api.numba_array_adaptor(given, builder.bitcast(address, api.voidptr))
            return cgutils.is_not_null(builder, status)
        native = into.unbox(kind, given)
        builder.store(native.value, address)
        return native.is_error

    home = cgutils.alloca_once(builder, into.context.get_value_type(kind))
    failed = fill(home, kind.inner, given)
    return NativeValue(_loaded(builder, home), is_error=failed)


unbox(WholeTuple)(_unbox_whole)


class Lower(lowering.Lower):
    def __init__(self, context: Any, library: Any, function: Any, *args: Any, **keys: Any) -> None:
        # Numba must see each array of a kernel that counts references, or marks them as disjoint.
        if function.inline or not (context.enable_nrt or function.noalias):
            function.argtypes = tuple(
                WholeTuple(kind) if isinstance(kind, types.BaseNamedTuple) else kind
                for kind in function.argtypes
            )
        super().__init__(context, library, function, *args, **keys)

    def extract_function_arguments(self) -> Any:
        values = self.fnargs = list(super().extract_function_arguments())
        for at, kind in enumerate(self.fndesc.argtypes):
            if isinstance(kind, types.BaseNamedTuple):
                home = cgutils.alloca_once_value(self.builder, values[at])
                values[at] = _loaded(self.builder, home)
            elif isinstance(kind, WholeTuple) and not self.fndesc.inline:
                values[at].home.add_attribute("noalias")  # Nothing writes to the tuple itself.
        return values

    def _find_singly_assigned_variable(self) -> None:
        """Keep arguments that never change off the stack, from where each use copies them all."""
        super()._find_singly_assigned_variable()
        if self.context.enable_nrt or self.func_ir.func_id.is_generator:
            return  # A counted reference needs its slot, which shows whether it was released.
        assigned = collections.Counter(
            step.target.name
            for block in self.blocks.values()
            for step in block.find_insts(ir.Assign)
        )
        for step in self.blocks[min(self.blocks)].find_insts(ir.Assign):
            if isinstance(step.value, ir.Arg) and assigned[step.target.name] == 1:
                self._singly_assigned_vars.add(step.target.name)

    def lower_expr(self, kind: Any, expr: Any) -> Any:
        if expr.op == "getattr" and isinstance(self.typeof(expr.value.name), types.BaseNamedTuple):
            owner, value = self.typeof(expr.value.name), self.loadvar(expr.value.name)
            if hasattr(value, "home") and expr.attr in owner.fields:
                at = owner.fields.index(expr.attr)
                field = _loaded(self.builder, cgutils.gep_inbounds(self.builder, value.home, 0, at))
                self.incref(owner[at], field)
                return self.context.cast(self.builder, field, owner[at], kind)
        return super().lower_expr(kind, expr)

    def _lower_call_normal(self, callee: Any, expr: Any, signature: Any) -> Any:
        """A kernel that takes tuples is called where its machine code lies, and is not copied."""
        if isinstance(callee, types.Dispatcher):
            described = copy.copy(callee.dispatcher.overloads[signature.args].fndesc)
            if any(isinstance(kind, WholeTuple) for kind in described.argtypes):
                described.mangled_name = symbol_for(callee.dispatcher, signature.args)
                values = self.fold_call_args(callee, signature, expr.args, expr.vararg, expr.kws)
                call = imputils.user_function(described, [])
                return call(self.context, self.builder, signature, values)
        return super()._lower_call_normal(callee, expr, signature)

    def lower_getitem(self, kind: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        if (address := self._element(array, index)) is None:
            return super().lower_getitem(kind, expr, array, index, signature)
        dtype = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, dtype, address)
        return self.context.cast(self.builder, value, dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        is_plain = isinstance(self.typeof(value.name), _PLAIN)
        if not is_plain or (address := self._element(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        dtype = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, dtype, self._cast_var(value, dtype), address)

    def _element(self, array: Any, index: Any) -> Any:
        """The address of the one number that is indexed; None for any other use of an index."""
        kind, of_index, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        kinds = [*of_index] if isinstance(of_index, types.BaseTuple) else [of_index]
        if not (type(kind) is types.Array and kind.aligned and isinstance(kind.dtype, _PLAIN)):
            return None
        if len(kinds) != kind.ndim or not all(isinstance(one, types.Integer) for one in kinds):
            return None
        model, value = self.context.data_model_manager[kind], self.loadvar(array.name)
        shape, strides = (
            cgutils.unpack_tuple(builder, model.get(builder, value, name))
            for name in ("shape", "strides")
        )
        places = [self.loadvar(index.name)]
        if isinstance(of_index, types.BaseTuple):
            places = cgutils.unpack_tuple(builder, places[0], len(kinds))
        for axis, (one, size) in enumerate(zip(kinds, shape, strict=True)):
            place = self.context.cast(builder, places[axis], one, types.intp)
            if one.signed:
                from_end = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(from_end, builder.add(place, size), place)
            if self.context.enable_boundscheck:
                # Seen as unsigned, a negative index is a huge one: one comparison checks both ends.
                with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", place, size)):
                    self.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
            places[axis] = place
        data = model.get(builder, value, "data")
        layout = shape, strides, kind.layout
        return cgutils.get_item_pointer2(self.context, builder, data, *layout, places)
