"""Lists the replacement policies in mm/policy/, one a line."""
from __future__ import annotations

import argparse

from ..refs import catalogue

EXAMPLES = """\
A policy marked "sampled unless watched" wants every reference. It gets them in `quire refs`,
`quire compare` and `quire run --watch`; elsewhere it works from samples of the accessed bits.

example:
  quire policies"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def main(arguments: argparse.Namespace) -> int:
    policies = catalogue.policies()
    width = max(map(len, policies), default=0)
    for name, policy in policies.items():
        sampled = " (sampled unless watched)" if policy.needs_references and name != "opt" else ""
        print(f"{name:<{width}}  {policy.summary}{sampled}")
    return 0
