import { UnixTransport } from "@ndn/node-transport";

// connect gives NDNts's own forwarder a default route to the router at socket.
export function connect(socket) {
  return UnixTransport.createFace({ l3: { local: true } }, socket);
}
