"""Turn a method into a function that finds its own object, so that it can be fuzzed like any other."""

from __future__ import annotations

from types import FunctionType

from ..protocol.basics import LoadError, UserFunction
from ..results.errors import describe_error
from ..typed.signatures import METHOD_MARK, Binding, Method, parameters_of, required


def needs_instance(owner: type, name: str) -> bool:
    """Whether this member of a class is an ordinary method, rather than a static one or a class method."""
    declared = next((vars(base)[name] for base in owner.__mro__ if name in vars(base)), None)
    return type(declared) is FunctionType


def as_function(owner: type, name: str) -> UserFunction:
    """Return a function that calls this method, on an object that suits the class's and the method's parameters."""
    if is_query_of_new_object(owner, name):
        return _on_instance_from_input(owner, name)
    if required(parameters_of(owner) or []):
        return on_generated_instance(owner, name)
    try:
        owner()
    except Exception as error:
        raise LoadError(
            f"{owner.__name__}.{name} needs an object, and {owner.__name__}() raised "
            f"{describe_error(error)}. Wrap the call in a function."
        ) from None
    return _on_fresh_instance(owner, name)


def is_query_of_new_object(owner: type, name: str) -> bool:
    """Whether the class needs one argument and the method only its `self`, as in Version(text).is_stable()."""
    return all(len(required(parameters_of(each) or [])) == 1 for each in (owner, getattr(owner, name)))


def on_generated_instance(owner: type, name: str) -> UserFunction:
    """Return a function that takes the object as its first argument."""

    def call(receiver: object, /, *args: object, **kwargs: object) -> object:
        return getattr(owner, name)(receiver, *args, **kwargs)

    return _marked(call, Method(owner, name, Binding.GENERATED), signature_of=getattr(owner, name))


def _on_instance_from_input(owner: type, name: str) -> UserFunction:
    def call(*args: object, **kwargs: object) -> object:
        return getattr(owner(*args, **kwargs), name)()

    return _marked(call, Method(owner, name, Binding.QUERIED), signature_of=owner)


def _on_fresh_instance(owner: type, name: str) -> UserFunction:
    def call(*args: object, **kwargs: object) -> object:
        return getattr(owner(), name)(*args, **kwargs)

    return _marked(call, Method(owner, name, Binding.FRESH), signature_of=getattr(owner(), name))


def _marked(call: UserFunction, method: Method, signature_of: UserFunction) -> UserFunction:
    """Make our function look like the user's to `inspect`, and note which method it stands for."""
    call.__name__ = method.name
    call.__module__ = method.owner.__module__
    vars(call).update({"__wrapped__": signature_of, METHOD_MARK: method})
    return call
