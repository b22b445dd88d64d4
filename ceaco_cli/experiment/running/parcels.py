"""Batches as they travel to a cluster. A large instance or solver travels apart from them, and only once."""

import io
import pickle
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import cloudpickle

from ceaco_cli.experiment.running.batches import Batch
from ceaco_cli.experiment.trial import Trial

LARGE_BYTES = 20_000  # so that a full batch of smaller ones stays below the 10 MB at which Dask warns


class Packer:
    """Packs batches for a Dask client."""

    def __init__(self, trials: Sequence[Trial], client: Any) -> None:
        self.client = client
        self.uses = Counter(id(part) for trial in trials for part in _parts(trial))
        self.futures: dict[int, Any] = {}  # by the id of a part; None if it is small

    def pack(self, batch: Batch) -> tuple[bytes, dict[int, Any]]:
        """The batch without its large parts, and the futures that hold those."""
        parts = {id(part): part for trial in batch for part in _parts(trial)}
        large = {key: future for key, part in parts.items() if (future := self._future_of(part))}
        file = io.BytesIO()
        _Pickler(file, large).dump(batch)
        return file.getvalue(), large

    def release(self, trial: Trial) -> None:
        """Let the cluster forget what no other trial needs."""
        for key in map(id, _parts(trial)):
            self.uses[key] -= 1
            if not self.uses[key]:
                del self.futures[key]

    def _future_of(self, part: object) -> Any:
        if id(part) not in self.futures:
            content = cloudpickle.dumps(part)
            self.futures[id(part)] = self._send(content) if len(content) > LARGE_BYTES else None
        return self.futures[id(part)]

    def _send(self, content: bytes) -> Any:
        # As a task, which Dask can repeat: what is scattered would be lost with its worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # it advises to do just this
            return self.client.submit(bytes, content, pure=False)


def unpack(pickled: bytes, large: dict[int, bytes]) -> Batch:
    """The reverse of `Packer.pack`, once Dask has replaced the futures with their contents."""
    return _Unpickler(pickled, large).load()


def _parts(trial: Trial) -> tuple[object, object]:
    return trial.instance, trial.solver


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, large: dict[int, Any]) -> None:
        super().__init__(file)
        self.large = large

    def persistent_id(self, value: object) -> int | None:
        return id(value) if id(value) in self.large else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, large: dict[int, bytes]) -> None:
        super().__init__(io.BytesIO(pickled))
        self.parts = {key: pickle.loads(content) for key, content in large.items()}

    def persistent_load(self, key: int) -> object:
        return self.parts[key]
