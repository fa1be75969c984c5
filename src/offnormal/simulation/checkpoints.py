"""The finished chunks of a run, kept on disk so that an interrupted run can resume."""

import json
import re
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from offnormal.files.write import write_together
from offnormal.simulation.measures import Tally
from offnormal.simulation.moments import Moments
from offnormal.simulation.provenance import digest
from offnormal.simulation.study import Cell, Tallies


@dataclass(frozen=True)
class Checkpoints:
    """One file for each cell, holding a checksum and the sum of the cell's first chunks.

    They serve only the code that wrote them. JSON keeps every bit of a float, so a resumed run
    ends where an unbroken one would.
    """

    study: str
    folder: Path
    outdated: tuple[Path, ...] = ()

    @classmethod
    def open(cls, root: Path, study: str, depends_on: Mapping[str, str]) -> "Checkpoints":
        """Those of a run that depends on these named texts, of which the first is its parameters.

        If an interrupted run of the study cannot be resumed, this says what has changed.
        """
        marks = [digest(text)[:10] for text in depends_on.values()]
        folder = root / f"{study}-{'.'.join(marks)}"
        reasons: list[str] = []
        outdated = []
        for other in sorted(set(root.glob("*")) - {folder}):
            if found := re.fullmatch(re.escape(study) + r"-([0-9a-f.]{20,})", other.name):
                old = found[1].split(".")
                if len(old) != len(marks):
                    changed = "the code of offnormal"
                else:
                    pairs = zip(depends_on, old, marks, strict=True)
                    changed = next(name for name, was, now in pairs if was != now)
                # A run with other parameters may yet be wanted, and is kept.
                if old[0] == marks[0] or len(old) != len(marks):
                    outdated.append(other)
                    reasons.insert(0, changed)
                else:
                    reasons.append(changed)
        if reasons and not folder.exists():
            print(
                f"{study}: starting again, because {reasons[0]} changed since the interrupted run.",
                file=sys.stderr,
            )
        return cls(study, folder, tuple(outdated))

    def load(self, cell: Cell) -> tuple[int, Tallies]:
        """How many chunks are done, and their tallies. A damaged file counts as no work."""
        try:
            checksum, _, text = self._path(cell).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return 0, {}
        if checksum != digest(self.folder.name, cell.key, text).encode():
            print(
                f"{self.study}: starting the cell {cell.key} again: its checkpoint is damaged.",
                file=sys.stderr,
            )
            return 0, {}
        chunks, rows = json.loads(text)
        return chunks, {
            key: Tally(kind, labels, truth, Moments(np.array(means), np.array(sums)))
            for key, kind, labels, truth, means, sums in rows
        }

    def save(self, cell: Cell, chunks: int, tallies: Tallies) -> None:
        """Record that the cell's first `chunks` chunks add up to `tallies`."""
        rows = [
            (key, t.kind, t.labels, t.truth, t.moments.means.tolist(), t.moments.sums.tolist())
            for key, t in tallies.items()
        ]
        text = json.dumps([chunks, rows])
        checksum = digest(self.folder.name, cell.key, text)
        # Waiting for the disk can take longer than a chunk, and the checksum covers a power cut.
        write_together({self._path(cell): f"{checksum}\n{text}"}, sync=False)

    def discard(self) -> None:
        """Remove these and the outdated ones, and the folder of all if that leaves it empty."""
        for folder in (self.folder, *self.outdated):
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            self.folder.parent.rmdir()

    def _path(self, cell: Cell) -> Path:
        return self.folder / digest(cell.key)[:24]
