"""The user's token for the Climate Data Store, from where either of ECMWF's clients keeps it."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from complemap.grids.errors import InputError

URL = "https://cds.climate.copernicus.eu/api"
REMEDY = (
    "Copy your personal access token from https://cds.climate.copernicus.eu/profile, and put it "
    'in ~/.cdsapirc as the line "key: <token>", or in the environment variable CDSAPI_KEY.'
)
CLIENTS = (  # the prefix of its variables, the variable that names its file, and that file's default
    ("ECMWF_DATASTORES", "ECMWF_DATASTORES_RC_FILE", "~/.ecmwfdatastoresrc"),
    ("CDSAPI", "CDSAPI_RC", "~/.cdsapirc"),
)


@dataclass(frozen=True)
class Account:
    url: str
    key: str = field(repr=False)
    origin: str  # the variable or file that gave the key

    def hide(self, text: object) -> str:
        return str(text).replace(self.key, "<key>") if self.key else str(text)


def find_account(needs_key: bool = True) -> Account:
    """Find the user's token and the store's address. Environment variables outrank files."""
    urls = [url for prefix, _, _ in CLIENTS if (url := os.environ.get(f"{prefix}_URL"))]
    found = []
    for prefix, variable, default in CLIENTS:
        path = Path(os.environ.get(variable) or default).expanduser()
        settings = _settings(path)
        url = (os.environ.get(f"{prefix}_URL") or next(iter(urls), settings.get("url") or URL)).rstrip("/")
        found.append(Account(url, os.environ.get(f"{prefix}_KEY", "").strip(), f"{prefix}_KEY"))
        found.append(Account(url, settings.get("key", ""), str(path)))
    account = next((each for each in found[::2] + found[1::2] if each.key), None)
    if account is None and not needs_key:
        return next((each for each in found if each.url != URL), found[0])
    if account is None:
        raise InputError(f"ERA5 needs a free account at the Climate Data Store; no key was found. {REMEDY}")
    if ":" in account.key:
        raise InputError(f"{account.origin}: this key has the retired form UID:key. {REMEDY}")
    if not re.fullmatch(r"[\w.~+/=-]+", account.key, re.ASCII):
        raise InputError(f"{account.origin}: this key has characters that no token has. {REMEDY}")
    return account


def _settings(path: Path) -> dict[str, str]:
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {REMEDY}") from None
    pairs = (line.partition(":") for line in lines)
    return {name.strip(): value.strip().strip("\"'") for name, _, value in pairs}
