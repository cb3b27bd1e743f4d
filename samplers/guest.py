"""The child process in which outside code runs. See `isolation` for the other end."""

import os
import pickle
import select
import signal
import sys
from typing import Any

from ..regions import TinyRegionError
from .base import SamplerError
from .calling import call_sampler, describe_exception
from .shipping import unpack


def _leave_a_sentinel(requests: int, replies: int) -> None:
    """Fork a process that ends this whole group once the parent is gone, however it went."""
    if hasattr(os, "fork") and os.fork() == 0:
        for descriptor in (replies, 1, 2):
            os.close(descriptor)
        watch = select.poll()
        watch.register(requests, select.POLLHUP)
        watch.poll()
        os.killpg(0, signal.SIGKILL)


def serve() -> None:
    # The sampler may print or read; that must not touch the channel to the parent.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _leave_a_sentinel(requests.fileno(), replies.fileno())

    def reply(message: Any) -> None:
        pickle.dump(message, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    sys.path[:], pickles = pickle.load(requests)
    try:
        sampler, region = unpack(pickles)
    except Exception as error:
        reply(SamplerError(f"it could not be loaded in a process of its own: {describe_exception(error)}."))
        return
    reply(None)
    while True:
        request = pickle.load(requests)
        try:
            reply(call_sampler(sampler, region, *request))
        except (SamplerError, TinyRegionError) as error:
            reply(error)
