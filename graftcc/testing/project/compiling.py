"""A compile inside a build that `stats` or `blame` runs: it follows their orders, and reports."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Sequence
from itertools import pairwise

from graftcc import files
from graftcc.driver import pipeline
from graftcc.driver.build import build
from graftcc.driver.inputs import Input
from graftcc.driver.request import Request
from graftcc.driver.settings import Settings
from graftcc.errors import Error
from graftcc.ir import Module
from graftcc.log import Log
from graftcc.testing.project.exchange import Compile, Exchange, Link, Orders, Steps, Unit


def build_under_orders(folder: str, arguments: Sequence[str], request: Request, log: Log) -> None:
    """`arguments` are the words that `request` was read from."""
    exchange = Exchange(folder)
    orders = exchange.get("orders")
    if orders is None:
        raise Error(f"cannot reach {folder}, where the stats or blame that runs this build waits")
    with exchange.compiling():
        if request.stage == "link":
            exchange.report(Link(_linked_files(request)))
        build(request, log, _Compiler(exchange, orders, arguments).assembly)


def _linked_files(request: Request) -> dict[str, int]:
    flags = request.settings.linker_flags

    def values(flag: str) -> list[str]:
        pairs = pairwise([*flags, ""])
        return [word[2:] or following for word, following in pairs if word.startswith(flag)]

    paths = [unit.path for unit in request.inputs if unit.language == "object"]
    for name in values("-l"):
        paths += [f"{folder}/lib{name}.{kind}" for folder in values("-L") for kind in ("so", "a")]
    return {os.path.abspath(p): os.stat(p).st_mtime_ns for p in paths if os.path.isfile(p)}


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _with_additions(settings: Settings, orders: Orders) -> Settings:
    from graftcc.rewrite import load_rules

    loaded = [os.path.realpath(path) for path in settings.rule_files]
    paths = [path for path in orders.rule_files if os.path.realpath(path) not in loaded]
    flags = [f"--rules={path}" for path in paths] + [f"--without={n}" for n in orders.without]
    return settings._replace(
        rules=(*settings.rules, *(rule for path in paths for rule in load_rules(path))),
        rule_files=(*settings.rule_files, *paths),
        without=(*settings.without, *orders.without),
        graph_flags=(*settings.graph_flags, *flags),
    )


class _Compiler:
    def __init__(self, exchange: Exchange, orders: Orders, arguments: Sequence[str]) -> None:
        self._exchange, self._orders, self._arguments = exchange, orders, arguments

    def _unit(
        self, source: Input, saved: bytes, text: str, output: str, settings: Settings
    ) -> Unit:
        how = settings.level, settings.pic
        flags = [flag for flag in settings.graph_flags if flag not in settings.preprocessor_flags]
        name = _digest(source.stem, re.sub(r"(?m)^# \d.*", "", text), how, flags)
        path = source.name if source.path == "-" else os.path.abspath(source.path)
        origin = _digest(os.getcwd(), path, saved, how, settings.graph_flags)
        if name not in self._orders.names:
            name = self._orders.origins.get(origin, name)
        return Unit(name, origin, path, os.path.abspath(output), settings.level)

    def assembly(
        self, source: Input, saved: bytes, text: str, output: str, settings: Settings, log: Log
    ) -> str:
        """Each form of each file is made once, however many runs ask for it."""
        orders, exchange = self._orders, self._exchange
        unit = self._unit(source, saved, text, output, settings)
        limit = orders.limits.get(unit.name, orders.default) if settings.level else None
        rules = [files.read_bytes(path) for path in settings.rule_files]
        key = _digest(os.getcwd(), self._arguments, unit.origin, text, rules, limit)
        if kept := exchange.get(key):
            record, messages, assembly = kept
            log.messages += messages
            exchange.report(record._replace(unit=unit))
            return str(assembly)

        said, settings = len(log.messages), _with_additions(settings, orders)
        job = _Job(Compile(unit, os.getcwd(), limit, {}), source, settings, log)
        try:
            if limit is None:
                module = pipeline.graphs_of(source, text, settings.for_format("asm"), log)
                assembly = job.in_full(module, orders.counts_firings or bool(settings.rules))
            else:
                assembly = job.in_part(pipeline.graphs_of(source, text, settings, log), limit)
            job.record = job.record._replace(succeeded=True)
        finally:
            exchange.report(job.record)
        if not orders.counts_firings:
            exchange.put(key, (job.record, log.messages[said:], assembly))
        return assembly


class _Job:
    """Makes one file's assembly. Its `record` is good even if that fails."""

    def __init__(self, record: Compile, source: Input, settings: Settings, log: Log) -> None:
        self.record, self._source, self._settings, self._log = record, source, settings, log

    def _generate(self, module: Module, settings: Settings) -> str:
        return pipeline.generate(module, settings, pipeline.new_context(settings), self._log).text

    def in_full(self, module: Module, counts_firings: bool) -> str:
        from graftcc.testing.project.counting import Tally

        if not counts_firings:
            return self._generate(module, self._settings)
        # With one worker, the tally sees every firing once.
        settings, tally = self._settings._replace(workers=1), Tally(self._settings)
        try:
            return pipeline.generate(module, settings, tally.context, self._log).text
        finally:
            self.record = self.record._replace(firings=tally.firings)

    def in_part(self, module: Module, limit: int) -> str:
        module = self._after_steps(module, limit) if limit else module
        return self._generate(module, self._settings._replace(level=0))

    def _after_steps(self, module: Module, limit: int) -> Module:
        from graftcc.testing.blame.bisection import invalidity, last_rewrite
        from graftcc.testing.blame.replay import Replay
        from graftcc.testing.project.counting import absolute

        replay = Replay([module], self._settings, selects=False, limit=limit, watch=True)
        last = last_rewrite(replay, [self._source]) if replay.snapshots else None
        if last is not None:
            source = last.source and absolute(last.source)
            last = last._replace(location=absolute(last.location), source=source)
        crash = "" if replay.is_inside_step else replay.crash
        steps = Steps(replay.steps, tuple(replay.users_steps), last, crash)
        self.record = self.record._replace(steps=steps)
        if problem := replay.crash or invalidity(replay):
            raise Error(problem)
        return replay.modules[0]
