"""The hosts from which the original and its mutants are forked. Each is started once in a process, on first use."""

from dataclasses import dataclass, replace

from artfuzz.execution.host import Host
from artfuzz.jobs.cluster.bundle import moved
from artfuzz.jobs.cluster.context import Context
from artfuzz.jobs.mutants.making.catalogue import Sources
from artfuzz.worker.messages import LoadOptions


@dataclass(frozen=True)
class WithMutants:
    """What every task that judges mutants is handed."""

    sources: Sources


MutantContext = Context[WithMutants]


def warm_host(context: MutantContext) -> Host:
    """The host that has imported the target, with every mutant compiled in and none switched on."""
    return context.keep("warm", lambda: Host(context.settings.recipe(), LoadOptions(sources=context.shared.sources)))


def cold_host(context: MutantContext) -> Host:
    """The host whose workers each import the target, for mutants of code that runs on import."""

    def start() -> Host:
        warm = warm_host(context)
        recipe = context.settings.recipe()
        # The standard modules that the target needs are imported once, here, unless the target is one of them.
        own_package = str(recipe.target).partition(":")[0].partition(".")[0]
        imports = [module for module in warm.description.stdlib if module.partition(".")[0] != own_package]
        cold = Host(recipe, LoadOptions(sources=context.shared.sources, preload=False, imports=imports))
        cold.description = warm.description
        cold.permits = warm.permits
        return cold

    return context.keep("cold", start)


def host_of_written(context: MutantContext, spec: str) -> Host:
    """The host of a mutant that the user wrote."""

    def start() -> Host:
        recipe = context.settings.recipe()
        kind = recipe.input or warm_host(context).description.input
        return Host(replace(recipe, target=moved(spec, context.root), input=kind))

    return context.keep(spec, start)
