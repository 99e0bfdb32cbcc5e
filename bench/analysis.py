"""Evaluating saved files as if they had just been measured."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from bench.files.reader import NetworkFile, excess_gain, is_network_file, read_network
from bench.jobs.order import Order
from bench.records.evaluation import DOUBT, evaluate
from bench.records.filing import close_run
from bench.running.session import Labels
from bench.store import codec
from bench.store.store import Document, Event, Store
from procedures.equipment.tables import Equipment
from procedures.errors import Ambiguous, InputError, WrongHookup
from procedures.procedure import SavedData
from procedures.readings import full_key
from procedures.rf.network import Network

_GROSS_GAIN = 10 ** (1 / 20)  # data that is 1 dB wrong somewhere can settle no limit
_CABLE_END = re.compile(r"(.+?)[-_ .]+(?:end[-_ ]?)?([ab])", re.IGNORECASE)


@dataclass(frozen=True)
class Specimen:
    name: str
    paths: tuple[Path, ...]


@dataclass(frozen=True)
class Analysis:
    """What the specimens of one command share. `file_impedance` is for files that do not state theirs."""

    order: Order
    results: Path
    thru: Path | None = None
    file_impedance: float | None = None

    @cached_property
    def _files_per_run(self) -> int:
        most = [found.files_per_run for found in self.order.procedures.values() if found.from_files]
        if not most:
            raise InputError(f"{self.order.source.label} cannot work from saved files; use `cablebench run`.")
        return max(most)

    @cached_property
    def _unknown(self) -> dict[str, None]:
        """Settings that every procedure of the plan can do without."""
        first, *others = (set(found.optional_for_files) for found in self.order.procedures.values())
        return dict.fromkeys(first.intersection(*others))

    @cached_property
    def _thru(self) -> list[NetworkFile]:
        return [] if self.thru is None else [read_network(self.thru)]

    @cached_property
    def _range_is_declared(self) -> bool:
        """A start with no default is a device's working range, and its procedure reads past the ends."""
        fields = [found.settings.model_fields for found in self.order.procedures.values() if found.from_files]
        return any("start" in field and field["start"].is_required() for field in fields)

    def _label(self, network: Network) -> dict[str, float | None]:
        """What a file tells of its specimen. Its ends stand in for a working range that was not given."""
        swept = network.frequency[network.frequency > 0].tolist() if self._range_is_declared else []
        ends = {"start": swept[0], "stop": swept[-1]} if swept else {}
        missing = {key: end for key, end in ends.items() if key not in self.order.given}
        return {"ports": network.ports, **self._unknown, **missing}

    def specimens(self, paths: Sequence[Path]) -> list[Specimen]:
        """Also raises whatever would refuse every one of them alike."""
        most = self._files_per_run
        for question in self.order.questions(self._unknown):
            if question.key not in ("ports", "start", "stop"):
                raise question.unanswered()
        for thru in self._thru:
            thru.measurable()
        files = list(dict.fromkeys(file for path in paths for file in self._within(path)))
        if most == 1:
            return [Specimen(file.stem, (file,)) for file in files]
        if files == list(paths) and len(files) <= most and (most > 2 or all(map(_may_be_one_end, files))):
            return [Specimen(_cable_name(files), tuple(files))]
        return list(_paired_ends(files))

    def _within(self, path: Path) -> list[Path]:
        try:
            if not path.is_dir():
                return [path]
            found = [file for file in path.iterdir() if is_network_file(file) and file.is_file()]
        except OSError as error:
            raise InputError(
                f"{path} cannot be read ({error.strerror}); check its name and permissions."
            ) from None
        found = [file for file in found if not (self.thru and file.samefile(self.thru))]
        if not found:
            raise InputError(f"{path} holds no Touchstone or CSV files; name the folder that does.")
        return sorted(found, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(12), file.name.lower()))

    def run(self, specimen: Specimen, labels: Labels) -> Document:
        """One run from one specimen's files. Nothing is stored unless they can be evaluated."""
        files = [*map(read_network, specimen.paths), *self._thru]
        whole, count = list(map(self._network, files)), len(specimen.paths)
        in_band = list(map(self._in_band, files, whole))
        networks = whole if self._range_is_declared else in_band
        saved = SavedData(networks[:count], networks[-1] if self.thru else None)
        gain, excess = max(map(excess_gain, in_band))
        doubt = {DOUBT: excess} if gain > _GROSS_GAIN else {}

        equipment, now = Equipment({}), time.time()
        try:
            job = self.order.job(self._label(networks[0]))
            readings = {
                full_key(task.label, key): replace(reading, taken=now, facts={**reading.facts, **doubt})
                for task in job.tasks
                if task.procedure.from_files
                for key, reading in task.procedure.from_files(saved, task.settings).items()
            }
            # The spec itself names what a file cannot show, and with no spec nothing is owed.
            if (job.whole_spec or job.spec is None) and readings:
                fed = {key.partition("/")[0] for key in readings}
                job = replace(job, tasks=tuple(task for task in job.tasks if task.label in fed))
            evaluate(job, equipment, readings)
        except (InputError, WrongHookup) as error:
            message = f"{', '.join(path.name for path in specimen.paths)}: {error}"
            raise (
                Ambiguous(message, error.setting) if isinstance(error, Ambiguous) else InputError(message)
            ) from None
        setup = {
            "job": job.stored(),
            "equipment": equipment.stored(),
            "files": [{"name": codec.storable(file.name), "sha256": file.sha256} for file in files],
        }
        simulated = any(file.simulated for file in files)
        with Store(self.results) as store:
            run = store.begin_run(setup, now, labels.serial or specimen.name, labels.operator, simulated)
            for key, reading in readings.items():
                store.add_reading(run, key, "file", reading)
            for warning in self._warnings(files):
                if not (doubt and warning.endswith(excess)):
                    store.add_event(run, Event(now, "warning", warning))
            return close_run(store, run, now)

    def _network(self, file: NetworkFile) -> Network:
        network = file.measurable()
        if self.file_impedance not in (None, network.impedance):
            if file.impedance_stated:
                raise InputError(
                    f"{file.name} says that it is for {network.impedance:g} ohm; drop --file-impedance."
                )
            network = replace(network, impedance=self.file_impedance or network.impedance)
        return network

    def _in_band(self, file: NetworkFile, network: Network) -> Network:
        """The file's own frequencies, cut only to a start or stop that the user typed."""
        typed = self.order.typed
        keep = (network.frequency >= typed.get("start", 0)) & (
            network.frequency <= typed.get("stop", float("inf"))
        )
        if not keep.any():
            raise InputError(f"{file.name} has no point between start and stop; widen them.")
        return network.at_points(keep)

    def _warnings(self, files: Sequence[NetworkFile]) -> Iterator[str]:
        for file in files:
            yield from (f"{file.name}: " * (len(files) > 1) + warning for warning in file.warnings)
            if not file.impedance_stated and self.file_impedance is None:
                yield f"{file.name} states no reference impedance; 50 ohm was taken (see --file-impedance)."
        if len({file.sha256 for file in files}) < len(files):
            yield "Two of the files are identical, so they cannot be two measurements."


def _may_be_one_end(path: Path) -> bool:
    """A file that cannot be read counts as one, so that the other end is not judged alone."""
    with suppress(InputError):
        return read_network(path).network.ports == 1
    return True


def _cable_name(files: Sequence[Path]) -> str:
    end = _CABLE_END.fullmatch(files[0].stem)
    return end[1] if end and len(files) > 1 else files[0].stem


def _paired_ends(files: Sequence[Path]) -> Iterator[Specimen]:
    """Among many files, drum7-A.s1p and drum7-B.s1p are the two ends of drum7."""
    cables: dict[tuple[Path, str], list[Path]] = {}
    for file in files:
        end = _CABLE_END.fullmatch(file.stem) if file.suffix.lower() == ".s1p" else None
        cables.setdefault((file.parent, end[1].lower() if end else file.name), []).append(file)
    for ends in cables.values():
        ends.sort(key=lambda file: file.stem[-1].lower())
        if [file.stem[-1].lower() for file in ends] == ["a", "b"]:
            yield Specimen(_cable_name(ends), tuple(ends))
        else:
            yield from (Specimen(file.stem, (file,)) for file in ends)
