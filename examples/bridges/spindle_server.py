"""What every bridge shares: a WebSocket server that sends Spindle's messages, to this machine only."""

import argparse
import asyncio
import json
import math
import sys

from websockets.asyncio.server import broadcast, serve

# Any page that you visit may connect to this machine, so only those that are named get your EEG.
APP_ORIGINS = ["http://localhost:5173", "http://127.0.0.1:5173"]
POLICY_VIOLATION = 1008
MOST_REASON_BYTES = 123
POLL_SECONDS = 0.02


def parser_for(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--port", type=int, default=8765)
    parser.add_argument("--origin", action="append", default=[], help="admit pages from here, as https://example.org")
    parser.add_argument("--channels", type=lambda text: text.split(","), help="names for the channels, as Fp1,Fp2")
    return parser


def run(options, pull, *, name, rate, channels, unit):
    """Serves until Ctrl+C. `pull()` gives (lost, samples) for each unbroken run of samples since it was last called."""
    if options.channels and len(options.channels) != len(channels):
        sys.exit(f"--channels has {len(options.channels)} names, but {name} has {len(channels)} EEG channels.")
    header = {"spindle": 1, "name": name, "rate": rate, "channels": options.channels or channels, "unit": unit}
    # A program that is not a browser sends no origin. Any page can make its own "null".
    origins = {None, *APP_ORIGINS, *(origin.rstrip("/") for origin in options.origin)} - {"null"}
    clients = set()

    async def admit(client):
        origin = client.request.headers.get("Origin")
        if origin not in origins:
            # After the handshake, since a browser does not tell a page why a handshake failed.
            remedy = "serve it over http" if origin == "null" else f"start the bridge with --origin {origin}"
            reason = f"this page is not admitted; {remedy}".encode()[:MOST_REASON_BYTES].decode(errors="ignore")
            return await client.close(POLICY_VIOLATION, reason)
        await client.send(json.dumps(header))
        clients.add(client)
        await client.wait_closed()
        clients.remove(client)

    async def forward():
        async with serve(admit, "127.0.0.1", options.port, compression=None) as server:
            print(f"{name} is at ws://127.0.0.1:{server.sockets[0].getsockname()[1]}", flush=True)
            while True:
                for lost, samples in pull():
                    rows = [[value if math.isfinite(value) else None for value in row] for row in samples]
                    broadcast(clients, json.dumps({"samples": rows, "lost": lost}))
                await asyncio.sleep(POLL_SECONDS)

    try:
        asyncio.run(forward())
    except OSError as error:
        sys.exit(f"Cannot listen on port {options.port} ({error.strerror}); choose another with --port.")
    except KeyboardInterrupt:
        pass


def split_at_gaps(rate, jitter=0.25):
    """Gives a function of samples and their times in seconds, which returns what `pull` must.

    Many drivers stamp a sample when it arrives, so only a step of more than `jitter` seconds is taken for a loss.
    """
    last = math.inf

    def split(samples, times):
        nonlocal last
        runs = []
        for sample, time in zip(samples, times, strict=True):
            missing = time - last - 1 / rate
            lost = round(missing * rate) if missing > jitter else 0
            if lost or not runs:
                runs.append((lost, []))
            runs[-1][1].append(sample)
            last = time
        return runs

    return split
