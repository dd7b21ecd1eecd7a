"""A contract for import-linter. Its own `protected` would need an entry for each folder, and miss a new one."""

from importlinter import Contract, ContractCheck, output


class FrontDoor(Contract):
    """A module may be imported only from inside the folder that holds it."""

    def check(self, graph, verbose):
        inner = [module for module in graph.modules if module.count(".") > 1]
        intrusions = [
            f"{importer} -> {module}"
            for module in sorted(inner)
            for importer in graph.find_modules_that_directly_import(module)
            if not f"{importer}.".startswith(module.rpartition(".")[0] + ".")
        ]
        return ContractCheck(kept=not intrusions, metadata={"intrusions": intrusions})

    def render_broken_contract(self, check):
        for line in check.metadata["intrusions"]:
            output.print_error(line)
