"""The child process in which outside code runs. See `host` for the other end."""

import os
import pickle
import sys
from typing import Any

from ...regions import TinyRegionError
from ..draws import SamplerError
from ..timed_call import call_sampler, describe_exception
from .pickling import unpack
from .windows_job import join_job


def serve_in_job() -> None:
    join_job(sys.argv.pop())
    serve()


def serve() -> None:
    # The sampler may print or read; that must not touch the channel to the parent.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def reply(message: Any) -> None:
        pickle.dump(message, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    sys.path[:], files, pickles = pickle.load(requests)
    try:
        sampler, region = unpack(pickles, files)
    except (Exception, SystemExit) as error:
        reply(SamplerError(f"it could not be loaded in a process of its own: {describe_exception(error)}."))
        return
    reply(None)
    while True:
        request = pickle.load(requests)
        try:
            reply(call_sampler(sampler, region, *request))
        except (SamplerError, TinyRegionError) as error:
            reply(error)
