"""Deriving measures from a result, whether it was just segmented or has been loaded."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tissueseg._base.errors import InputError, warn_all
from tissueseg._images.volume import Volume
from tissueseg._measures.catalogue import MEASURES, all_options
from tissueseg._measures.measure import Derived, Head, Measured, Order
from tissueseg._methods.fit import Observer
from tissueseg._pipeline.request import Request, recordable
from tissueseg._pipeline.result import Result
from tissueseg._pipeline.run import finish, prepare


def default_options() -> dict[str, Any]:
    return {option.name: option.default for option in all_options()}


def split_options(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that decide the segmentation, and those that ask for measures."""
    names = default_options()
    return {k: v for k, v in keywords.items() if k not in names}, {k: v for k, v in keywords.items() if k in names}


def orders_for(options: Mapping[str, Any], *, has_tissues: bool, already: Collection[str] = ()) -> list[Order]:
    """What the options ask for. `already` names the measures that the result has without them."""
    options = default_options() | dict(options)
    orders = [
        order
        for measure in MEASURES
        if measure.options
        for order in measure.orders({each.name: options[each.name] for each in measure.options})
    ]
    for order in orders:
        order.measure.check(order, {*already, *(each.measure.name for each in orders)}, has_tissues=has_tissues)
    return orders


def in_catalogue_order(derived: Mapping[str, Derived]) -> dict[str, Derived]:
    places = {measure.name: place for place, measure in enumerate(MEASURES)}
    return dict(sorted(derived.items(), key=lambda item: places[item[1].order.measure.name]))


def _with(measured: Measured, order: Order, inputs: Any, threads: int) -> Measured:
    findings = order.measure.derive(measured, order, inputs, threads)
    derived = {**measured.derived, order.key: Derived(order, findings, order.fingerprint())}
    return Measured(measured.result, in_catalogue_order(derived))


def with_usual_measures(result: Result) -> Measured:
    """Those that every result gets."""
    measured = Measured(replace(result, parameters=default_options() | dict(result.parameters)))
    for measure in MEASURES:
        if not measure.options:
            measured = _with(measured, Order(measure), None, threads=1)
    return measured


def _recording(measured: Measured, options: Mapping[str, Any]) -> Measured:
    """With the options among the result's parameters. Those that can be repeated add up."""
    parameters = dict(measured.result.parameters)
    for option in all_options():
        value, earlier = recordable(options.get(option.name)), parameters[option.name]
        if option.repeatable and isinstance(value, list) and earlier:
            earlier = earlier if isinstance(earlier, list) else [earlier]
            value = [*earlier, *(each for each in value if each not in earlier)]
        parameters[option.name] = value or earlier
    return replace(measured, result=replace(measured.result, parameters=parameters))


def segment_and_derive(
    request: Request, options: Mapping[str, Any], observer: Observer | None = None, kept: Sequence[Order] = ()
) -> Measured:
    """`kept` are the orders of a result that this one replaces."""
    asked = orders_for(options, has_tissues=request.names_tissues, already=[each.measure.name for each in kept])
    orders = _merged(kept, asked)
    prepared = prepare(request, observer)
    first = prepared.inputs.scan.channels[0]
    brain = replace(first, data=prepared.brain.scan.mask, notices=())
    head = Head(brain, lambda: first, {order.measure.name for order in orders}, prepared.threads)
    inputs = [order.measure.read(order, head) for order in orders]
    measured = _recording(with_usual_measures(finish(prepared, observer)), options)
    try:
        for order, each in zip(orders, inputs, strict=True):
            measured = _with(measured, order, each, prepared.threads)
    except InputError:
        warn_all(measured.warnings)  # they often tell why
        raise
    return measured


def _merged(earlier: Sequence[Order], asked: Sequence[Order]) -> list[Order]:
    orders = {order.key: order for order in (*earlier, *asked)}.values()
    return [order for measure in MEASURES for order in orders if order.measure.name == measure.name]


def _head_of(measured: Measured, orders: Sequence[Order], threads: int) -> Head:
    result = measured.result
    files = tuple(filter(None, [result.origins[0].path]))
    brain = Volume(result.brain, result.space, result.sources[0], files)

    def scan() -> Volume:
        if (values := result.scans[0]) is None:
            raise InputError(f"{brain.name}, which was segmented, has moved or changed; give it as --image (image=)")
        return replace(brain, data=values)

    every = (*orders, *(each.order for each in measured.derived.values()))
    return Head(brain, scan, {order.measure.name for order in every}, threads)


def derive(
    measured: Measured, orders: Sequence[Order], options: Mapping[str, Any], threads: int, *, all_anew: bool = False
) -> Measured:
    """Carry out the orders, and again the earlier ones that rest on them, or all of those."""
    renewed = {order.measure.name for order in orders}
    outdated = [
        order
        for order, findings, *_ in measured.derived.values()
        if order.measure.options and (all_anew or renewed & set(findings.rests_on))
    ]
    asked, todo = {order.key for order in orders}, _merged(outdated, orders)
    head, measured = _head_of(measured, todo, threads), _recording(measured, options)
    for order in todo:
        try:
            measured = _with(measured, order, order.measure.read(order, head), threads)
        except InputError as error:
            if order.key in asked:
                raise
            measured = _marked_stale(measured, order, error)
    return measured


def _marked_stale(measured: Measured, order: Order, error: InputError) -> Measured:
    """Its inputs are gone. The files stay, as they cannot be made again."""
    earlier = measured.derived[order.key]
    warning = f"the files of {order.key} do not follow the result's latest change, as {error}"
    findings = replace(earlier.findings, warnings=(*earlier.findings.warnings, warning))
    return Measured(measured.result, {**measured.derived, order.key: Derived(order, findings, None, earlier.version)})
