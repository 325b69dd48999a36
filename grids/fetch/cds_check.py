"""One request that tells whether the Climate Data Store answers and takes the key. It queues no job."""

from importlib import import_module

import requests

from complemap.grids.errors import InputError
from complemap.grids.fetch.cds_account import REMEDY, Account, find_account

TIMEOUT = (4.0, 20.0)  # seconds to connect, and to read


def check() -> str:
    """Say that the store answers and whether a key is set. Raise InputError for a fault or a wrong key."""
    account = find_account(needs_key=False)
    reply = _ask(account)
    if account.key and reply.status_code in (401, 403):
        raise InputError(f"The Climate Data Store does not accept the key from {account.origin}. {REMEDY}")
    if reply.status_code != 200 or not _is_json(reply):
        fault = "something other than JSON" if reply.status_code == 200 else f"HTTP {reply.status_code}"
        raise InputError(
            f"The Climate Data Store at {account.hide(account.url)} answered with {fault}. "
            "Check the address and any proxy, or try later."
        )
    if not account.key:
        return f"answers, but no key is set in ~/.cdsapirc or CDSAPI_KEY{_lacking_client()}"
    return f"answers, and accepts the key from {account.origin}{_lacking_client()}"


def _ask(account: Account) -> requests.Response:
    """Make the call by which ECMWF's client verifies a key, or with no key the one by which it greets."""
    method, path = "GET", "catalogue/v1/messages"
    if account.key:
        method, path = "POST", "profiles/v1/account/verification/pat"
    headers = {"PRIVATE-TOKEN": account.key} if account.key else {}
    try:
        return requests.request(
            method, f"{account.url}/{path}", headers=headers, timeout=TIMEOUT, allow_redirects=False
        )
    except requests.RequestException as error:
        cause = type(error).__name__
    raise InputError(
        f"Cannot reach the Climate Data Store at {account.hide(account.url)} ({cause}). "
        "Check the address, the connection and any proxy."
    )


def _is_json(reply: requests.Response) -> bool:
    try:
        return isinstance(reply.json(), dict)
    except ValueError:
        return False


def _lacking_client() -> str:
    try:
        import_module("ecmwf.datastores")
    except ImportError:
        return "; downloads need pip install 'complemap[era5]'"
    return ""
