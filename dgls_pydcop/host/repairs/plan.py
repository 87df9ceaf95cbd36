"""Which repair belongs to which module."""

import importlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from dgls_pydcop.host import activation
from dgls_pydcop.host.repairs import distribution, generators, libraries, runtime
from dgls_pydcop.host.version import is_master

Repair = Callable[[Any], bool]
APPLIED: dict[str, str] = {}


def register_algorithms(algorithms: Any) -> bool:
    """Adds dgls and gdba_anytime to pyDCOP's algorithms."""
    algorithms.__path__.append(str(Path(__file__).parents[2] / "algorithms" / "plugins"))
    return True


def supply_masters_api(_: ModuleType) -> bool:
    """Release 0.1.1 lacks the API that pyDCOP's documentation and most algorithm modules use."""
    if not is_master():
        importlib.import_module("dgls_pydcop.host.master_api.install").install()
    return not is_master()


# Applied as soon as pyDCOP is imported, in this order.
_CORE: list[tuple[str, Repair]] = [
    ("pydcop", libraries.hide_escape_warnings),
    ("pydcop.algorithms", register_algorithms),
    ("pydcop.dcop", libraries.import_yaml_loader),
    ("pydcop.dcop.dcop", libraries.find_mapping_type),
    ("pydcop.dcop.yamldcop", libraries.load_yaml_safely),
    ("pydcop.distribution.yamlformat", libraries.load_yaml_safely),
    ("pydcop.replication.yamlformat", libraries.load_yaml_safely),
    ("pydcop.dcop.yamldcop", libraries.accept_one_file_name),
    ("pydcop.dcop.yamldcop", libraries.load_short_forms),
    ("pydcop.dcop.yamldcop", generators.drop_debugging_lines),
    ("pydcop.dcop.dcop", libraries.keep_nameless_constraints),
    ("pydcop.dcop.relations", libraries.read_table_cells),
    ("pydcop.dcop.relations", libraries.look_up_cells_directly),
    ("pydcop.dcop.relations", libraries.write_table_cells),
    ("pydcop.dcop.relations", libraries.survive_infinite_first_cost),
    ("pydcop.algorithms", libraries.lift_32_bit_bounds),
    ("pydcop.dcop.relations", libraries.lift_32_bit_bounds),
    ("pydcop.utils.expressionfunction", libraries.slice_expressions_twice),
    ("pydcop.infrastructure.computations", libraries.draw_plain_values),
    ("pydcop.infrastructure.computations", libraries.report_none),
    ("pydcop.infrastructure", libraries.start_without_networkx),
    ("pydcop.infrastructure.computations", supply_masters_api),
    ("pydcop.infrastructure.discovery", runtime.deploy_any_name),
    ("pydcop.infrastructure.discovery", runtime.quiet_lookups),
    ("pydcop.infrastructure.agents", runtime.list_any_name),
    ("pydcop.infrastructure.agents", runtime.start_in_order),
    ("pydcop.infrastructure.agents", runtime.survive_finishing),
    ("pydcop.infrastructure.agents", runtime.deliver_leanly),
    ("pydcop.infrastructure.ui", runtime.keep_ui_on_loopback),
    ("pydcop.infrastructure.communication", runtime.stop_probing),
    ("pydcop.infrastructure.communication", runtime.deliver_over_http_once),
    ("pydcop.infrastructure.orchestrator", runtime.end_runs),
    ("pydcop.infrastructure.orchestrator", runtime.disarm_timer),
    ("pydcop.infrastructure.orchestrator", runtime.play_scenarios),
    ("pydcop.infrastructure.orchestratedagents", runtime.report_crashes),
    ("pydcop.infrastructure.orchestratedagents", runtime.collect_by_period),
    ("pydcop.infrastructure.run", runtime.launch_truthfully),
]
# Applied if and when their module is imported.
_ON_DEMAND: list[tuple[str, Repair]] = [
    ("pulp", distribution.restore_pulp_names),
    ("pydcop.algorithms.dpop", runtime.finish_dpop),
    *((f"pydcop.algorithms.{name}", runtime.bound_wide_relations) for name in ("dsa", "adsa")),
    ("pydcop.algorithms.dpop", distribution.size_dpop),
    ("pydcop.algorithms.gdba", distribution.size_gdba),
    ("pydcop.distribution.adhoc", distribution.mend_adhoc),
    *((f"pydcop.distribution.{name}", distribution.find_ilp_solver) for name in distribution.ILP_METHODS),
    ("pydcop.distribution.ilp_fgdp", distribution.pin_to_sole_owners),
    ("pydcop.commands.generators.iot", distribution.find_ilp_solver),
    ("pydcop.commands.generators.iot", generators.drop_debugging_lines),
    ("pydcop.commands.generate", generators.iterate_graphs),
    ("pydcop.commands.generators.scenario", generators.sample_sets),
]


def _apply(repair: Repair, module: ModuleType) -> None:
    if repair.__name__ not in activation.SKIPPED and repair(module):
        APPLIED[repair.__name__] = (repair.__doc__ or "").strip().partition("\n")[0]


def apply_all() -> None:
    for name, repair in _ON_DEMAND:
        activation.after_import(name, partial(_apply, repair))
    for name, repair in _CORE:
        _apply(repair, importlib.import_module(name))
