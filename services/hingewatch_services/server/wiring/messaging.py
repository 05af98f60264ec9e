"""The server's connection to its broker, and all that it says there."""

import json
import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager

from hingewatch.basics.times import utc_time
from hingewatch_edge.broker import Broker, Connection, Message
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.publisher import OFFLINE
from hingewatch_edge.topics import node_filters, verdict_topic
from hingewatch_services.server.broker.session import emptying_public_session, lasting_session
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.exports.retained import VALID_S, RetainedVerdicts
from hingewatch_services.server.portfolio import Portfolio
from hingewatch_services.server.settings import Settings

_log = logging.getLogger(__name__)


class Messaging:
    def __init__(
        self, broker: Broker, sites: Mapping[str, Site], portfolio: Portfolio, server_id: str, settings: Settings
    ) -> None:
        """`broker` is the server's own way in, to the outside one or the embedded one."""
        self._portfolio, self._server_id, self._outside = portfolio, server_id, settings.broker
        self._receive: Callable[[Message], None]
        self.retained = RetainedVerdicts(sites.values(), server_id, self._retain)
        self.connection = Connection(
            broker,
            subscriptions=[topic for name in sites for topic in node_filters(name)],
            on_message=lambda message: self._receive(message),
            on_ready=self._announce,
            will=(self.retained.server_topic, OFFLINE),
            session=lasting_session(settings.data, server_id, settings.broker),
        )

    @contextmanager
    def connected(self, receive: Callable[[Message], None]) -> Iterator[None]:
        """After a blackout the broker may come up later than the server, which then keeps trying."""
        self._receive = receive
        with ExitStack() as stack:
            try:
                stack.enter_context(self.connection)
            except EdgeError as error:
                _log.error("%s; trying on", error)
                stack.push(self.connection.start())
            stack.callback(self.connection.say_last, self.retained.server_topic, OFFLINE)
            stack.enter_context(emptying_public_session(self._server_id, self._outside, self.connection, receive))
            yield

    def confirm(self, topic: str, payload: bytes) -> None:
        self.connection.mention(topic, payload)

    def disown(self, building_id: str) -> None:
        self.connection.unsubscribe(node_filters(building_id))

    def show_under_way(self, site: Site, under_way: bool) -> None:
        if site.show_under_way(under_way):
            self.retained.renew(site)

    def retain_shelved(self) -> None:
        """In place of the green that an earlier run may have left for a building whose file has gone bad."""
        for name, site in self._portfolio.shelved.copy().items():
            if not self._portfolio.url_of(name):
                message = self._portfolio.status(name).model_dump(mode="json", exclude={"storeys", "findings"}) | {
                    "channels": {sensor.channel: sensor.m_s2_a_count for sensor in site.building.sensors},
                    "expires": f"{utc_time(time.time() + VALID_S):%Y-%m-%dT%H:%M:%SZ}",
                    "server_topic": self.retained.server_topic,
                }
                self._retain(verdict_topic(name), json.dumps(message).encode())

    def _announce(self) -> None:
        self.retain_shelved()  # before the server is said to be online, which would lend the old verdict credit
        self.retained.announce()

    def _retain(self, topic: str, payload: bytes) -> None:
        if self.connection.is_up:  # these are said again after an outage, so none need queue
            self.connection.publish(topic, payload, retain=True)
