"""What a page can ask for. Each verb turns a request into replies."""

from collections.abc import Callable

from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.request import Request
from nonlocal_traffic.app.server.verbs import explore, files, lab, studies

VERBS: dict[str, Callable[[Request], Replies]] = {
    "run": explore.run,
    "audit": explore.audit,
    "violation": explore.violation,
    "lessons": explore.lessons,
    "hunt": lab.hunt,
    "ruled-out": lab.ruled_out,
    "verify": lab.verify,
    "proof": lab.proof,
    "study": studies.study,
    "export": files.export,
    "open-scenario": files.open_scenario,
    "open-profile": files.open_profile,
    "qr": files.qr,
}
