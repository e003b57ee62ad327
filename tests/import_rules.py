"""A contract for import-linter. Its own contracts miss a circle that goes through a package's __init__."""

import networkx as nx
from importlinter import Contract, ContractCheck, output


class NoCycles(Contract):
    """No module may import itself by way of others, not even inside a function or only for its types."""

    def check(self, graph, verbose):
        imports = nx.DiGraph(
            {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
        )
        tangles = [members for members in nx.strongly_connected_components(imports) if len(members) > 1]
        cycles = [[tail for tail, _ in nx.find_cycle(imports.subgraph(members))] for members in tangles]
        return ContractCheck(kept=not cycles, metadata={"cycles": cycles})

    def render_broken_contract(self, check):
        for cycle in check.metadata["cycles"]:
            output.print_error(" -> ".join([*cycle, cycle[0]]))
