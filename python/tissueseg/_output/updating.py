"""Adding measures to a saved result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tissueseg._base.errors import InputError
from tissueseg._base.tissues import TISSUES
from tissueseg._measures import structures
from tissueseg._measures.deriving import derive, orders_for
from tissueseg._measures.measure import Derived, Measured, Order
from tissueseg._output.layout import REPORT
from tissueseg._output.loading import derived_in, load_result, unfollowed_edits
from tissueseg._output.saving import Written, update
from tissueseg._output.stored import Stored


def orders_on(stored: Stored, options: Mapping[str, Any]) -> list[Order]:
    already = [each.order.measure.name for each in derived_in(stored).values()]
    return orders_for(options, has_tissues=tuple(stored.sidecar["volumes"]) == TISSUES, already=already)


def _same_files(first: Order, second: Order) -> bool:
    def files(order: Order) -> list[Any]:
        return [value.resolve() for value in order.options.values() if isinstance(value, Path)]

    return files(first) == files(second)


def require_no_loss(orders: Sequence[Order], earlier: Mapping[str, Derived], stored: Stored) -> None:
    """Another image of the same name, or another template, would replace what the result has."""
    for order in orders:
        if (
            (old := earlier.get(order.key))
            and not _same_files(order, old.order)
            and order.fingerprint() != old.fingerprint
        ):
            raise InputError(
                f"{stored.layout.sidecar} has {order.key} from another file already; pass --overwrite to replace that"
            )


def add_measures(
    stored: Stored,
    orders: Sequence[Order],
    options: Mapping[str, Any],
    *,
    report: bool,
    threads: int,
    image: Path | None = None,
) -> tuple[Measured, Written, list[str]]:
    """Also returns the warnings that are new. The caller holds the result's lock."""
    loaded = load_result(stored, image)
    if unfollowed := unfollowed_edits(stored):
        raise InputError(unfollowed[0])
    measured = derive(loaded, orders, options, threads, all_anew=stored.was_edited(structures.IMAGE))
    written = update(measured, stored, report=report, threads=threads)
    asked = [warning for order in orders for warning in measured.derived[order.key].findings.warnings]
    warnings = [each for each in measured.warnings if each in asked or each not in stored.sidecar["warnings"]]
    if (report or REPORT in stored.files) and measured.result.scans[0] is None:
        warnings.append(
            f"{measured.result.sources[0]}, which was segmented, has moved or changed, so the report shows the tissues "
            "in its place; give it as --image"
        )
    return measured, written, warnings
