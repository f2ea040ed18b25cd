"""IBM's REST API, as qiskit-ibm-runtime calls it, with two noiseless chips of 16 qubits.

Only the sign-in is replaced. The service, back end, sampler, job and HTTP client are IBM's own.
"""

import json
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import ClassVar

from qiskit.primitives import BackendSamplerV2
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import QiskitRuntimeService, RuntimeDecoder, RuntimeEncoder
from qiskit_ibm_runtime.api.clients.runtime import RuntimeClient
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2

from tests.devices.stand_ins import server

_INSTANCE = "crn:stand-in"


def connect(url, patch):
    def sign_in(service):
        parameters = SimpleNamespace(
            instance=_INSTANCE,
            get_runtime_api_base_url=lambda: url,
            get_auth_handler=lambda: None,
            connection_parameters=lambda: {"backoff_factor": 0},
        )
        client = RuntimeClient(parameters)
        vars(service).update(
            _account=SimpleNamespace(instance=_INSTANCE),
            _channel="ibm_quantum_platform",
            _active_api_client=client,
            _api_clients={_INSTANCE: client},
            _default_instance=True,
            _backend_configs={},
            _backends_list=[],
            _backend_instance_groups=[],
            _saved_instances=[],
        )

    patch.setattr(QiskitRuntimeService, "__init__", sign_in)


@cache
def _chip(name):
    return Path(FakeGuadalupeV2.dirname, getattr(FakeGuadalupeV2, f"{name}_filename")).read_text()


class Service(server.StandIn):
    routes: ClassVar = [
        ("GET", "/backends", "backends"),
        ("GET", "/backends/([^/]+)/configuration", "configuration"),
        ("GET", "/backends/([^/]+)/properties", "properties"),
        ("GET", "/backends/([^/]+)/status", "backend_status"),
        ("GET", "/instances/usage", "usage"),
        ("POST", "/jobs", "create"),
        ("GET", "/jobs", "search"),
        ("GET", "/jobs/([^/]+)", "describe"),
        ("GET", "/jobs/([^/]+)/results", "results"),
    ]
    words: ClassVar = {
        **{"queued": "Queued", "done": "Completed", "failed": "Failed", "cancelled": "Cancelled"}
    }
    least_busy = "ibm_one"

    def backends(self, body, query):
        online = {"status": {"name": "online"}, "qubits": 16}
        return 200, {
            "devices": [
                {"name": name, "queue_length": int(name != self.least_busy), **online}
                for name in ("ibm_one", "ibm_two")
            ]
        }

    def configuration(self, name, body, query):
        return 200, json.loads(_chip("conf")) | {"backend_name": name}

    def properties(self, name, body, query):
        return 200, _chip("props")

    def backend_status(self, name, body, query):
        return 200, {"state": True, "status": "active"}

    def usage(self, body, query):
        return 200, {}

    def create(self, body, query):
        request = json.loads(body, cls=RuntimeDecoder)
        pubs = request["params"]["pubs"]
        shots = [pub[2] for pub in pubs]
        if sum(shots) > 10**7:
            raise server.RefusalError("a job takes at most 10 million executions")
        job = self.accept(request, shots, [pub[0].num_nonlocal_gates() for pub in pubs])
        return 200, {"id": job.id, "backend": request["backend"]}

    def search(self, body, query):
        jobs = [self._summary(job) for job in self.listed() if query["tags"] in job.request["tags"]]
        return 200, {"jobs": jobs, "count": len(jobs)}

    def describe(self, job_id, body, query):
        job = self.job(job_id)
        state = {"status": self.look(job)}
        if state["status"] == "Failed":
            state |= {"reason": server.REASON, "reason_code": 9999}
        return 200, self._summary(job) | {"state": state}

    def results(self, job_id, body, query):
        job = self.job(job_id)
        if job.fate == "failed":
            return 200, server.REASON
        simulator = AerSimulator(max_parallel_threads=1, shot_branching_enable=True)
        sampler = BackendSamplerV2(
            backend=simulator, options={"seed_simulator": 10**6 * job.number}
        )
        pubs = [(circuit, None, shots) for circuit, _, shots in job.request["params"]["pubs"]]
        return 200, json.dumps(sampler.run(pubs).result(), cls=RuntimeEncoder)

    def _summary(self, job):
        return {"id": job.id, "backend": job.request["backend"], "program": {"id": "sampler"}}
