"""A switch with slow links: it passes IP packets between TUN devices, late and at a limited rate.

    python -m benchmarks.relay SECONDS BITS_A_SECOND ADDRESS...

It makes the device `wireN` for the Nth address, prints a line, and runs until its input ends. Each
node can send at that rate, and receive at it too. Queues have no limit, so nothing is lost.
"""

import fcntl
import heapq
import os
import select
import socket
import struct
import sys
import time
from contextlib import suppress
from itertools import count

MTU = 65_000
"""Network cards also hand the system this much at a time. Small packets would cost us a core."""

_TUNSETIFF, _BARE_IP_PACKETS = 0x400454CA, 0x1001
_DESTINATION = slice(16, 20)  # in an IPv4 header


def relay(devices: dict[bytes, int], delay: float, bytes_a_second: float) -> None:
    sending, receiving = (dict.fromkeys(devices.values(), 0.0) for _ in range(2))  # busy until
    in_flight: list[tuple[float, int, int, bytes]] = []
    serial, stdin = count(), sys.stdin.fileno()
    while True:
        wait = max(in_flight[0][0] - time.monotonic(), 0) if in_flight else None
        for source in select.select([stdin, *sending], [], [], wait)[0]:
            if source == stdin:
                return
            packet = os.read(source, MTU)
            if packet[0] >> 4 != 4 or (target := devices.get(packet[_DESTINATION])) is None:
                continue
            duration, start = len(packet) / bytes_a_second, max(time.monotonic(), sending[source])
            sending[source] = start + duration
            receiving[target] = max(start, receiving[target]) + duration
            heapq.heappush(in_flight, (receiving[target] + delay, next(serial), target, packet))
        while in_flight and in_flight[0][0] <= time.monotonic():
            with suppress(OSError):  # its node has left
                os.write(*heapq.heappop(in_flight)[2:])


def _device(name: str) -> int:
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH", name.encode(), _BARE_IP_PACKETS))
    return device


if __name__ == "__main__":
    seconds, rate, *addresses = sys.argv[1:]
    with suppress(OSError):  # or busy cores would add a delay of their own
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    wires = {socket.inet_aton(each): _device(f"wire{n}") for n, each in enumerate(addresses)}
    print("up", flush=True)
    relay(wires, float(seconds), float(rate) / 8)
