"""Refuse every connection and name look-up that would leave this machine."""

import ipaddress
import socket


def require_loopback(host):
    try:
        local = host in (None, "", "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        local = False
    if not local:
        raise OSError(f"Tests may reach only loopback addresses, not {host}")


def install():
    def guard(method):
        def guarded(self, address):
            if self.family in (socket.AF_INET, socket.AF_INET6):
                require_loopback(address[0])
            return method(self, address)

        return guarded

    def resolve(host, *args, resolver=socket.getaddrinfo, **options):
        require_loopback(host)
        return resolver(host, *args, **options)

    socket.socket.connect = guard(socket.socket.connect)
    socket.socket.connect_ex = guard(socket.socket.connect_ex)
    socket.getaddrinfo = resolve
