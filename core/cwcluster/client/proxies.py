"""The proxy, if any, that the environment names for one server."""

import contextlib
import ipaddress
import urllib.request

import httpx

from cwcluster_schemas.errors import InputError, shorten


def transport_to(address: httpx.URL) -> httpx.HTTPTransport:
    """Left to itself, httpx fails on any setting that it cannot use, even one for other hosts."""
    settings = urllib.request.getproxies()
    scheme = next((name for name in (address.scheme, "all") if settings.get(name)), None)
    if scheme is None or _is_direct(address, settings.get("no", "")):
        return _transport(None)
    variable, proxy = f"{scheme.upper()}_PROXY", settings[scheme]
    advice = f"Unset it, or add {address.host} to NO_PROXY"
    # The proxy's address may hold a password, so it is never shown.
    try:
        return _transport(proxy if "://" in proxy else f"http://{proxy}")
    except ImportError:
        raise InputError(f"{variable}: SOCKS needs `pip install socksio`. {advice}") from None
    except InputError:
        raise
    except (ValueError, httpx.InvalidURL):
        raise InputError(f"{variable}: should be like http://HOST:PORT. {advice}") from None


def _transport(proxy: str | None) -> httpx.HTTPTransport:
    try:
        return httpx.HTTPTransport(proxy=proxy)
    except OSError as error:
        cause = shorten(error.strerror or error, 200)
        raise InputError(f"SSL_CERT_FILE or SSL_CERT_DIR cannot be used: {cause}") from None


def _is_direct(address: httpx.URL, no_proxy: str) -> bool:
    """A proxy cannot reach this machine's loopback, so that is always direct."""
    host, port = address.host.lower(), address.port or {"http": 80, "https": 443}[address.scheme]
    entries = ["localhost", "127.0.0.0/8", "::1", *no_proxy.lower().replace(",", " ").split()]
    for entry in entries:
        name = entry.rpartition("://")[2].removesuffix(f":{port}").strip("[]").lstrip("*.")
        if entry == "*" or (name and f".{host}".endswith(f".{name}")):
            return True
        with contextlib.suppress(ValueError):
            if ipaddress.ip_address(host) in ipaddress.ip_network(name, strict=False):
                return True
    return False
