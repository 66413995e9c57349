"""The way to a service: directly, or through the proxy that the environment names for it.

Left to itself, httpx sends calls for loopback to the proxy too, and fails on any proxy that it cannot use, even one
that is meant for other addresses.

The variables are HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY.
"""

import socket
from contextlib import suppress
from ipaddress import IPv4Address, ip_address, ip_network
from typing import NamedTuple
from urllib.request import getproxies

import httpx

from permway_client.errors import ServiceError

_PORTS = {"http": 80, "https": 443}
_PORT_COUNT = 2**16


class Proxy(NamedTuple):
    """No message repeats its ``address``, which may hold a password."""

    variable: str
    address: str


def way_to(url: str) -> tuple[httpx.BaseTransport, str]:
    """The transport, and words that name its proxy if it has one."""
    proxy = None
    # A bad URL is reported by the first call.
    with suppress(httpx.InvalidURL, UnicodeError):
        proxy = proxy_for(httpx.URL(url))
    through = f" through the proxy in {proxy.variable}" if proxy else ""
    try:
        return httpx.HTTPTransport(proxy=_checked(proxy.address) if proxy else None), through
    except ImportError:
        cause = "SOCKS needs a package. Run pip install 'httpx[socks]', or add this host to NO_PROXY."
    except (httpx.InvalidURL, ValueError):
        cause = "a proxy must look like http://HOST:PORT or socks5://HOST:PORT. Or add this host to NO_PROXY."
    except OSError as error:
        cause = f"the certificates in SSL_CERT_FILE cannot be read: {error.strerror}"
    return _Closed(f"cannot reach {url}{through}: {cause}"), through


def proxy_for(url: httpx.URL) -> Proxy | None:
    proxies = getproxies()
    exempt = proxies.get("no", "").lower().split(",")
    if url.scheme not in _PORTS or _is_this_machine(url.host) or any(_covers(one, url) for one in exempt):
        return None
    for scheme in (url.scheme, "all"):
        if address := proxies.get(scheme):
            return Proxy(f"{scheme.upper()}_PROXY", address if "://" in address else f"http://{address}")
    return None


def _is_this_machine(host: str) -> bool:
    """An address counts in any form that the system takes, such as 127.1."""
    try:
        address = ip_address(host if ":" in host else socket.inet_aton(host))
    except (OSError, ValueError):
        return f".{host}".removesuffix(".").endswith(".localhost")
    if not isinstance(address, IPv4Address):
        address = address.ipv4_mapped or address
    return address.is_loopback or address.is_unspecified


def _covers(entry: str, url: httpx.URL) -> bool:
    """An entry of NO_PROXY is *, a network, or a host or domain with an optional scheme and port."""
    scheme, _, name = entry.strip().removesuffix("/").rpartition("://")
    if not name or scheme not in ("", "all", url.scheme):
        return False
    with suppress(ValueError):
        return ip_address(url.host) in ip_network(name.strip("[]"), strict=False)
    host = f"[{url.host}]" if ":" in url.host else url.host
    domain = name.removeprefix("*")
    ending = domain if domain.startswith(".") else f".{domain}"
    forms = (host, f"{host}:{url.port or _PORTS[url.scheme]}")
    return not domain or any(form == domain or form.endswith(ending) for form in forms)


def _checked(address: str) -> httpx.URL:
    url = httpx.URL(address)
    if not url.host or (url.port or 0) not in range(_PORT_COUNT):
        raise ValueError
    return url


class _Closed(httpx.BaseTransport):
    """Making a client never fails, so it is each call that gives the reason."""

    def __init__(self, reason: str) -> None:
        self._reason = reason

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        raise ServiceError(self._reason)
