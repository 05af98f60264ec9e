"""Who may do what on the embedded broker, as amqtt plugins. The password alone tells who it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from amqtt.contexts import Action
from amqtt.plugins.base import BaseAuthPlugin, BaseTopicPlugin

from hingewatch_edge.topics import FROM_NODES, ROOT, parse_topic, verdict_topic
from hingewatch_services.server.store.accounts import Account

GATES: dict[str, Callable[[str], Account | None]] = {}
"""By a key in the plugins' settings, which amqtt copies: from a password to its account."""
SERVER = Account("", "engineer")


def may_publish(account: Account, topic: str) -> bool:
    """Engineers may replay into their buildings. Only the server confirms data or gives verdicts."""
    if account is SERVER:
        return True
    if (parsed := parse_topic(topic)) is None:
        return False
    node, kind = parsed
    if kind not in FROM_NODES:
        return False
    if account.role == "node":
        return account.name == "/".join(node) and kind != "drill"
    return account.role == "engineer" and account.sees(node.building)


def may_hear(account: Account, topic: str) -> bool:
    if account.role == "node":
        return topic in (f"{ROOT}/{account.name}/stored", verdict_topic(account.name.partition("/")[0]))
    building = topic.removeprefix(f"{ROOT}/").split("/")[0]
    return account.buildings is None or (topic.startswith(f"{ROOT}/") and building in (*account.buildings, "_servers"))


@dataclass
class _Settings:
    gate: str = ""


class Passwords(BaseAuthPlugin):  # type: ignore[misc]
    Config = _Settings

    async def authenticate(self, *, session: Any) -> bool:
        return GATES[self.config.gate](session.password or "") is not None


class Topics(BaseTopicPlugin):  # type: ignore[misc]
    Config = _Settings

    async def topic_filtering(self, *, session: Any = None, topic: str | None = None, action: Any = None) -> bool:
        account = GATES[self.config.gate](session.password or "")
        is_allowed = may_publish if action == Action.PUBLISH else may_hear
        return account is not None and is_allowed(account, topic or "")
