"""The server's connection to its broker, and all that it says there."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager

from hingewatch_edge.broker import Broker, Message
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.publisher import OFFLINE
from hingewatch_edge.topics import node_filters
from hingewatch_services.server.broker.session import emptying_public_session, lasting_session
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.exports.retained import RetainedVerdicts
from hingewatch_services.server.ingest.bulk_mqtt import BulkConnection
from hingewatch_services.server.settings import Settings

_log = logging.getLogger(__name__)


class Messaging:
    def __init__(self, broker: Broker, sites: Mapping[str, Site], server_id: str, settings: Settings) -> None:
        """`broker` is the server's own way in, to the outside one or the embedded one."""
        self._sites, self._server_id, self._outside = sites, server_id, settings.broker
        self._receive: Callable[[Message], None]
        self.retained = RetainedVerdicts(sites, server_id, self._retain)
        self.connection = BulkConnection(
            broker,
            subscriptions=[topic for name in sites for topic in node_filters(name)],
            on_message=lambda message: self._receive(message),
            on_ready=self.retained.announce,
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
        """While another server stands in for a building, that one answers its nodes."""
        if topic.split("/")[-3] in self._sites:
            self.connection.mention(topic, payload)

    def listen_to(self, building_id: str) -> None:
        self.connection.subscribe(node_filters(building_id))

    def disown(self, building_id: str) -> None:
        self.connection.unsubscribe(node_filters(building_id))

    def show_under_way(self, site: Site, under_way: bool) -> None:
        if site.show_under_way(under_way):
            self.retained.renew(site)

    def _retain(self, topic: str, payload: bytes) -> None:
        if self.connection.is_up:  # these are said again after an outage, so none need queue
            self.connection.publish(topic, payload, retain=True)
