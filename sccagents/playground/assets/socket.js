// This script starts the local playground, whose line to Python is a WebSocket that reconnects by itself.
/* global Line, Playground, notice */

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;
const LOST =
  "The connection is lost, and the page is trying again. If sccagents play has stopped, ↓ Scenario still saves this drawing.";
const NEVER_CONNECTED =
  "The page cannot reach sccagents play. Behind a proxy, the address needs a final / before ?token, " +
  "the proxy must pass WebSockets on, and play needs --proxy-host with the proxy's name.";

class SocketLine extends Line {
  retryMs = FIRST_RETRY_MS;

  constructor(onView) {
    super(onView);
    this.connect();
  }

  connect() {
    // The address is relative, so that it also leads through a proxy that has a path of its own.
    const address = new URL(`socket${location.search}`, location.href);
    address.protocol = address.protocol.replace("http", "ws");
    this.socket = new WebSocket(address);
    this.socket.addEventListener("open", () => {
      this.retryMs = FIRST_RETRY_MS;
      notice("connection");
    });
    this.socket.addEventListener("message", (event) => this.received(JSON.parse(event.data)));
    this.socket.addEventListener("close", () => {
      notice("connection", this.view ? LOST : NEVER_CONNECTED, true);
      this.broken();
      setTimeout(() => this.connect(), this.retryMs);
      this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    });
  }

  get open() {
    return this.socket.readyState === WebSocket.OPEN;
  }

  deliver(text) {
    this.socket.send(text);
  }
}

new Playground(SocketLine);
