"""The client's exceptions as short messages that hold no secret."""

import re
from collections.abc import Iterator

from kcut_hw.errors import InputError, KcutError, ServiceError
from kcut_hw.options.spelling import option

_LONGEST_LINE = 200


def wrong_key() -> InputError:
    """Make the error for a key that the service refuses."""
    return InputError(
        "IBM did not accept the API key. Check QISKIT_IBM_TOKEN or the saved account; "
        f"the variable wins unless {option('account')} is given."
    )


def explain_fault(error: BaseException, doing: str, secret: str) -> KcutError:
    """Say what went wrong. `doing` completes "Could not ...", and `secret` is kept out of the message."""
    from requests.exceptions import RequestException, SSLError

    def explain(reason: str, hint: str = "") -> ServiceError:
        # Only the faults that may pass have a hint.
        return ServiceError(f"Could not {doing}: {reason}.", hint, status=status, passing=bool(hint))

    status = http_status(error)
    if status == 401:
        return wrong_key()
    if status == 429:
        return explain("IBM's service has had too many requests (HTTP 429)", "Wait a minute.")
    if status and status >= 500:
        return explain(f"IBM's service is failing or in maintenance (HTTP {status})", "Try again later.")
    if status:
        return explain(f"IBM's service refused (HTTP {status}): {shorten(_reply(error), secret)}")
    if any(isinstance(cause, SSLError) for cause in _causes(error)):
        return explain("no secure connection to IBM's service", "Check the network and any proxy.")
    if any(isinstance(cause, RequestException | ConnectionError | TimeoutError) for cause in _causes(error)):
        return explain("no answer from IBM's service", "Check the network connection.")
    return explain(f"{type(error).__name__}: {shorten(_text(error), secret)}")


def http_status(error: BaseException) -> int | None:
    """Dig the status out of the exceptions that the client wraps it in."""
    from qiskit_ibm_runtime.exceptions import IBMNotAuthorizedError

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


def shorten(text: str, secret: str) -> str:
    """Shorten the service's own words to one line. A reply may echo the request's credentials."""
    if secret:
        text = text.replace(secret, "[hidden]")
    # An access token is a JSON web token, and those all begin alike.
    text = re.sub(r"\beyJ[\w.-]+", "[hidden]", text)
    line = " ".join(text.split()).rstrip(".")
    return line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}[...]"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    # The client often raises `from None`, which hides the context but keeps it.
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _text(error: BaseException) -> str:
    return str(getattr(error, "message", error))


def _reply(error: BaseException) -> str:
    """Give what the service said in the reply that led to this error."""
    responses = (getattr(cause, "response", None) for cause in _causes(error))
    response = next((response for response in responses if response is not None), None)
    if response is None:
        return _text(error)
    try:
        return str(response.json()["errors"][0]["message"])
    except (ValueError, LookupError, TypeError):
        return str(response.text or response.reason)
