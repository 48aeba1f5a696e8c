"""The client's exceptions as short messages that hold no secret."""

import re
from collections.abc import Iterator

from qiskit_ibm_runtime.exceptions import IBMNotAuthorizedError
from requests.exceptions import RequestException, SSLError

from kcut_hw.errors import InputError, KcutError, ServiceError

_LONGEST_QUOTE = 200
WRONG_KEY = (
    "IBM did not accept the API key. Check QISKIT_IBM_TOKEN or the saved account; "
    "the variable wins unless --account is given."
)


def explain_fault(error: BaseException, doing: str, secret: str) -> KcutError:
    """Say what went wrong. `doing` completes "Could not ...", and `secret` is kept out of the message."""
    status, causes = http_status(error), list(_causes(error))
    if status == 401:
        return InputError(WRONG_KEY)
    if status == 429:
        reason, passing = "IBM's service has had too many requests (HTTP 429). Wait a minute", True
    elif status and status >= 500:
        reason, passing = f"IBM's service is failing or in maintenance (HTTP {status}). Try again later", True
    elif status:
        reason, passing = f"IBM's service refused (HTTP {status}): {quote(_reply(error), secret)}", False
    elif any(isinstance(cause, SSLError) for cause in causes):
        reason, passing = "no secure connection to IBM's service. Check the network and any proxy", True
    elif any(isinstance(cause, RequestException | ConnectionError | TimeoutError) for cause in causes):
        reason, passing = "no answer from IBM's service. Check the network connection", True
    else:
        reason, passing = f"{type(error).__name__}: {quote(_text(error), secret)}", False
    return ServiceError(f"Could not {doing}: {reason}.", status=status, passing=passing)


def http_status(error: BaseException) -> int | None:
    """Dig the status out of the exceptions that the client wraps it in."""
    for cause in _causes(error):
        if isinstance(cause, IBMNotAuthorizedError):
            return 401
        for holder in (cause, getattr(cause, "response", None)):
            status = getattr(holder, "status_code", None)
            if isinstance(status, int) and status >= 400:
                return status
        # Once urllib3 has used up its retries, only its text has the status.
        if found := re.search(r"too many (\d{3}) error responses", str(cause)):
            return int(found[1])
    return None


def quote(text: str, secret: str) -> str:
    """Shorten the service's own words to one line. A reply may echo the request's credentials."""
    hidden = re.sub(r"\beyJ[\w.-]+", "[hidden]", text.replace(secret, "[hidden]") if secret else text)
    line = " ".join(hidden.split()).rstrip(".")
    return line if len(line) <= _LONGEST_QUOTE else f"{line[:_LONGEST_QUOTE]}[...]"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    # The client often raises `from None`, which hides the context but keeps it.
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _text(error: BaseException) -> str:
    return str(getattr(error, "message", error))


def _reply(error: BaseException) -> str:
    responses = (getattr(cause, "response", None) for cause in _causes(error))
    response = next((response for response in responses if response is not None), None)
    if response is None:
        return _text(error)
    try:
        return str(response.json()["errors"][0]["message"])
    except (ValueError, LookupError, TypeError):
        return str(response.text or response.reason)
