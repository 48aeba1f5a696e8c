"""The stand-in's accounts, jobs and routes."""

import base64
import json
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from urllib.parse import parse_qs

from tests.standin.clock import Clock
from tests.standin.processor import Processor, decode

KEY = "made-up-key-7f3a9c"
OPEN, PAID = (
    f"crn:v1:bluemix:public:quantum-computing:us-east:a/made-up:{name}::" for name in ("open", "paid")
)
QPU_SECONDS = 3
OPEN_BATCH_SECONDS = 600


@dataclass
class StoredJob:
    """`statuses` are given one for each look at the job, and the last for ever. `hidden` counts listings.

    Unless `started` says otherwise, a job has run if it is completed or failed. It is then charged for,
    unless it is `waived`, as after an error of the service's own.
    """

    id: str
    instance: str
    request: dict
    statuses: list
    hidden: int
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat())
    reason: dict = field(default_factory=dict)
    result: dict | str | None = None
    counted: bool = True
    started: bool | None = None
    waived: bool = False

    @property
    def status(self):
        return self.statuses[0]

    @property
    def circuits(self):
        """As they were sent, after the client's twirling and decoupling."""
        return [item.circuit for item in decode(self.request["params"]).items]

    @property
    def couplers(self):
        """The pairs of qubits that the job has gates on, each in ascending order."""
        return {
            tuple(sorted(circuit.find_bit(qubit).index for qubit in step.qubits))
            for circuit in self.circuits
            for step in circuit.data
            if len(step.qubits) == 2 and step.name != "barrier"
        }

    def become(self, status, **reason):
        self.statuses, self.reason = [status], reason

    def describe(self):
        shared = {key: self.request.get(key) for key in ("backend", "tags", "session_id")}
        state = {"status": self.status, **self.reason}
        return {
            "id": self.id,
            "program": {"id": self.request["program_id"]},
            "created": self.created,
            "state": state,
            **shared,
        }


class Service:
    """Each route gives a status and a body. Tests set the attributes to make it misbehave."""

    def __init__(self):
        self.devices = {
            device.name: device
            for device in (
                Processor("ibm_standin", "manila", queue=2),
                Processor("ibm_wide", "guadalupe", queue=7),
                Processor("ibm_fractional", "fractional", queue=30),
            )
        }
        self.instances = {OPEN: "open", PAID: "paid"}
        # The names of the devices that only the paid instance offers.
        self.paid_only = set()
        self.usage = {
            OPEN: {"usage_consumed_seconds": 100, "usage_limit_seconds": 600, "usage_limit_reached": False},
            PAID: {"usage_consumed_seconds": 5000},
        }
        self.jobs, self.batches = [], []
        self.statuses = ["Queued"]
        self.listing_lag = 0
        self.filters_by_tag = True
        self.overcount = 0
        self.clock, self.arrivals = Clock(), []
        self.most_a_minute = None
        self.charge_key = "qpu_charge_time_seconds"
        claims = {"iat": int(time.time()), "exp": int(time.time()) + 3600}
        parts = [json.dumps(part).encode() for part in ({"alg": "HS256", "typ": "JWT"}, claims, "unsigned")]
        self.access_token = ".".join(base64.urlsafe_b64encode(part).decode().rstrip("=") for part in parts)

    @property
    def paid_for(self):
        """The jobs that have cost something or still will."""
        return [job for job in self.jobs if job.status != "Cancelled"]

    def finish(self):
        for job in self.paid_for:
            job.become("Completed")

    def answer(self, method, path, query, headers, body):
        if path == ["identity", "token"]:
            if parse_qs(body)["apikey"] != [KEY]:
                return 400, {
                    "errorCode": "BXNIM0415E",
                    "errorMessage": "Provided API key could not be found.",
                }
            return 200, {"access_token": self.access_token, "refresh_token": "made-up"}
        if headers["Authorization"] != f"Bearer {self.access_token}":
            return 401, {"errors": [{"message": "Unauthorized"}]}
        instance = headers["Service-CRN"]
        self._expire_batches()
        match method, path:
            case "POST", ["v3", "resources", "search"]:
                return 200, {"items": [self._instance(crn, name) for crn, name in self.instances.items()]}
            case "GET", ["catalog", plan]:
                pricing = {"type": "free" if plan == "open" else "paygo"}
                return 200, {"overview_ui": {"en": {"display_name": plan}}, "metadata": {"pricing": pricing}}
            case "GET", ["instances", "usage"]:
                return 200, self.usage[instance]
            case "GET", ["backends", *rest]:
                return 200, self._backends(instance, *rest)
            case "POST", ["jobs"]:
                return self._create_job(instance, json.loads(body))
            case "GET", ["jobs"]:
                return 200, self._list_jobs(instance, query)
            case _, ["jobs", job_id, *rest]:
                job = next((job for job in self.jobs if (job.id, job.instance) == (job_id, instance)), None)
                return self._job(job, *rest) if job else (404, {"errors": [{"message": "Job not found"}]})
            case "POST", ["sessions"]:
                ends = self.clock.monotonic() + (OPEN_BATCH_SECONDS if instance == OPEN else 8 * 3600)
                batch = {"id": f"batch-{len(self.batches)}", "accepting_jobs": True, "ends": ends}
                self.batches.append(json.loads(body) | batch)
                return 200, {"id": self.batches[-1]["id"]}
            case "PATCH", ["sessions", batch_id]:
                next(batch for batch in self.batches if batch["id"] == batch_id).update(json.loads(body))
                return 204, ""
        raise AssertionError(f"The stand-in has no route {method} {path}")

    def _expire_batches(self):
        ended = {batch["id"] for batch in self.batches if batch["ends"] <= self.clock.monotonic()}
        for job in self.jobs:
            if job.status == "Queued" and job.request.get("session_id") in ended:
                job.become("Cancelled", reason="The batch has expired")

    def _instance(self, crn, name):
        return {
            "crn": crn,
            "name": name,
            "tags": [],
            "service_plan_unique_id": name,
            "doc": {"extensions": {"a": 1}},
        }

    def _backends(self, instance, name=None, part=None):
        if name is None:
            return {
                "devices": [
                    {
                        "name": device.name,
                        "status": {"name": "online" if device.online else "offline"},
                        "qubits": device.configuration["n_qubits"],
                        "queue_length": device.queue,
                    }
                    for device in self.devices.values()
                    if instance == PAID or device.name not in self.paid_only
                ]
            }
        device = self.devices[name]
        if part == "status":
            return {"state": device.online, "status": device.status, "length_queue": device.queue}
        return getattr(device, part)

    def _create_job(self, instance, request):
        now = self.clock.monotonic()
        if self.most_a_minute and sum(time > now - 60 for time in self.arrivals) >= self.most_a_minute:
            return 429, {"errors": [{"message": "Too many requests"}]}
        self.arrivals.append(now)
        job = StoredJob(
            f"standin-job-{len(self.jobs)}", instance, request, list(self.statuses), self.listing_lag
        )
        self.jobs.append(job)
        return 200, {"id": job.id, "backend": request["backend"]}

    def _list_jobs(self, instance, query):
        wanted = set(query.get("tags", [])) if self.filters_by_tag else set()
        jobs = [
            j
            for j in self.jobs
            if j.instance == instance and j.hidden <= 0 and wanted <= set(j.request["tags"])
        ]
        for job in self.jobs:
            job.hidden -= 1
        ordered = jobs if query.get("sort") == ["ASC"] else jobs[::-1]
        start, limit = (int(query.get(key, [default])[0]) for key, default in (("offset", 0), ("limit", 200)))
        return {
            "jobs": [job.describe() for job in ordered[start : start + limit]],
            "count": len(jobs) + self.overcount,
        }

    def _job(self, job, part=None):
        if part is None:
            described = job.describe()
            job.statuses = job.statuses[1:] or job.statuses
            return 200, described
        if part == "cancel":
            if job.status in ("Completed", "Failed", "Cancelled"):
                return 409, {"errors": [{"message": "The job has ended"}]}
            job.become("Cancelled")
            return 204, ""
        ran = job.status in ("Completed", "Failed") if job.started is None else job.started
        if part == "metrics":
            times = dict.fromkeys(["created", "running", "finished"] if ran else ["created"], job.created)
            counted = {"status": "complete", self.charge_key: QPU_SECONDS if ran and not job.waived else 0}
            has_ended = job.status in ("Completed", "Failed", "Cancelled")
            return 200, {
                "timestamps": times,
                "usage": counted if has_ended and job.counted else {"status": "pending"},
            }
        return 200, self.result_of(job) if job.status == "Completed" else ""

    def result_of(self, job):
        if job.result is None:
            job.result = self.devices[job.request["backend"]].execute(
                job.request["params"], self.jobs.index(job)
            )
        return job.result
